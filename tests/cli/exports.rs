//! A user's text stays text in every format.

use crate::desk::{Desk, list, number};

fn awkward_names() -> Desk {
    let desk = Desk::with(
        "name = 'a<b>&c'\ngraph = { family = 'file', path = '<i>|x.csv' }\nfault.sites = 'all'",
    );
    desk.write("<i>|x.csv", "source,target\n=1+2,@hub\n@hub,\"a,b\"\n@hub,*<u>*\n");
    desk.run("out");
    desk
}

#[test]
fn csv_holds_full_numbers_and_no_formula() {
    let desk = awkward_names();
    let printed = desk.farm("summarize out --by node_name --format csv", 0).out;
    let mut reader = csv::Reader::from_reader(printed.as_bytes());
    let mean = reader.headers().unwrap().iter().position(|name| name == "rounds_mean").unwrap();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row[0])), ["*<u>*", "'=1+2", "'@hub", "a,b"]);
    for (row, cell) in rows.iter().zip(list(&desk.summary("out --by node_name")["cells"])) {
        assert_eq!(row[mean].parse::<f64>().unwrap(), number(&cell["rounds"]["mean"]));
    }
}

#[test]
fn markdown_html_and_svg_hold_no_markup_of_the_users() {
    let desk = awkward_names();
    let markdown = desk.farm("summarize out --by graph,node_name --format markdown", 0).out;
    for escaped in ["a&lt;b&gt;&amp;c", r"&lt;i&gt;\|x.csv", r"\*&lt;u&gt;\*"] {
        assert!(markdown.contains(escaped), "{markdown}");
    }
    let written = desk.farm("report out --plots plots", 0).out;
    assert!(
        written.contains("tail.svg") && desk.read("out/report.html").contains("a&lt;b&gt;&amp;c")
    );
    for page in written.lines().map(|file| desk.read(file)) {
        assert!(page.contains("<svg") && !page.contains("<b>") && !page.contains("<i>"));
    }
}
