use super::*;

#[test]
fn a_header_names_the_columns() {
    within(1.5).gives(
        "a-b c",
        &[
            "name,x,y\na,0,0\nb,1,1\nc,9,9\n",
            "Y (m);X (m);Battery;Label\n0;0;80;a\n1,0;1,0;3;b\n9;9;50;c\n",
            "Floor plan\nsensor posX posY\nunit m m\na 0 0\nb 1 1\nc 9 9\n",
            "# battery name xcoord ycoord\n80 a 0 0\n3 b 1 1\n50 c 9 9\n",
            "city,lat,lon,altitude\na,0,0,100\nb,1,1,900\nc,9,9,0\n",
            "\"x\" \"y\"\n\"a\" 0 0\n\"b\" 1 1\n\"c\" 9 9\n",
            "id,x,y,z\na,0,0,0\nb,0,0,1\nc,0,0,9\n",
            "name,x,y\na,0,0\nname,x,y\nb,1,1\nc,9,9\n",
        ],
    );
    within(1.5).gives("0-1 2", &["x y z\n1 0 0\n2 0 1\n3 0 9\n"]);
    within(1.0).notes("lat,lon\n0,0\n", "degrees");
}

#[test]
fn without_a_header_the_content_decides() {
    within(1.5).gives(
        "a-b c",
        &["a 0 0\nb 1 1\nc 9 9\n", "0,0,a\n1,1,b\n9,9,c\n", "a 0 0,5\nb 1 1,5\nc 9 9\n"],
    );
    within(1.5).gives(
        "0-1 2",
        &[
            "0 0\n1 1\n9 9\n",
            "0.5 0 0\n0.5 0 1\n0.5 0 9\n",
            "1 0 0\n1 0 1\n1 0 9\n",
            "3\n0 0\n1 1\n9 9\n",
            "\u{2212}0,5 0,0\n0,5 1,0\n9,0 9,0\n",
        ],
    );
    within(1.5).gives(
        "10-30 20",
        &[
            "30 0 0\n10 1 1\n20 9 9\n",
            "30.0 0 0\n10.0 1 1\n20.0 9 9\n",
            "30 0 0 0\n10 0 0 1\n20 0 0 9\n",
            "Survey of 2020\n30 0 0\n10 1 1\n20 9 9\n",
            "NAME : three\nDIMENSION : 3\nNODE_COORD_SECTION\n30 0 0\n10 1 1\n20 9 9\nEOF\n",
        ],
    );
    within(1.5).gives("1000-2000", &["1\u{a0}000;0,5;0\n2\u{a0}000;1,5;0\n"]);
    within(1.0).notes("7 0 0\n8 1 1\n", "the name from column 1, x from column 2, y from column 3");
}

#[test]
fn points_exactly_a_radius_apart_are_joined() {
    within(0.1).gives("0-1 1-2 3", &["0.2 0\n0.3 0\n0.4 0\n0.5000001 0\n"]);
    within(0.0).gives("0-1 2", &["1 1\n1 1\n1 1.0000001\n"]);
}

#[test]
fn bad_rows_are_refused() {
    within(1.0).refuses(&[
        ("1,n/a,0\n2,1,1\n3,2,2\n", 1, "`n/a`"),
        ("x,y\n0,0\nNaN,1\n2,2\n", 3, "`NaN`"),
        ("a 0 0\nb 1 1\nc 2", 3, "y, in column 3, is missing"),
        ("a 0 0\nb 1 1\na 2 2\n", 3, "on line 1"),
        ("x,y\n0,5,1,5\n2,5,1,5\n", 2, "more numbers"),
        ("0.5;1\n1,200;2\n", 2, "thousands"),
        ("4\n0 0\n1 1\n", 1, "declares 4 points"),
        ("a b\nb c\n", 1, "an x and a y"),
        ("1,0.5,(1.5)\n2,1.5,(2.5)\n", 1, "`(1.5)`"),
        ("a,1,1\nb,2,2\nTotal,3,3\n", 3, "totals"),
        ("graph { a -- b }", 1, "leave out `--radius`"),
    ]);
    forced(Format::Positions).refuses(&[("0 0\n", 1, "--radius")]);
}
