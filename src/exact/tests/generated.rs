//! Random well-typed rules: the engines against the solver, and lumped chains against plain ones.

use super::*;
use crate::seed::{Key, Rng, Stream};

/// Writes rules over `x: 0..K`, `b: none or bool`, `s: ["lo", "hi"]` and `p: none or neighbor`, of
/// which each rule has one or two.
pub(super) struct Author {
    rng: Rng,
    variables: Vec<&'static str>,
    /// The nodes that an expression may read, as they stand before a dot.
    nodes: Vec<String>,
    is_anonymous: bool,
    may_flip: bool,
    has_let: bool,
}

impl Author {
    fn attribute(&mut self, name: &str) -> String {
        // This node's own, or twice as likely that of each loop's neighbour.
        let node = self.rng.below(2 * self.nodes.len() as u32 + 1) as usize / 2;
        self.nodes.get(node).map_or(name.into(), |node| format!("{node}.{name}"))
    }

    fn over_neighbors(&mut self, depth: u32, element: fn(&mut Self, u32) -> String) -> String {
        let (name, may_flip) =
            (format!("u{}", self.nodes.len()), std::mem::take(&mut self.may_flip));
        self.nodes.push(name.clone());
        let filter =
            if self.rng.flip() { format!(" if {}", self.truth(depth)) } else { String::new() };
        let text = format!("({} for {name} in neighbors{filter})", element(self, depth));
        self.nodes.pop();
        self.may_flip = may_flip;
        text
    }

    fn number(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.below(if depth == 0 { 4 } else { 13 }) {
            0 | 1 if self.variables.contains(&"x") => self.attribute("x"),
            2 if !self.is_anonymous && self.rng.flip() => self.attribute("id"),
            2 => self.attribute("degree"),
            0..=3 => self.rng.pick(&["0", "1", "2", "-1", "K", "n"]).into(),
            4 => format!(
                "({} {} {})",
                self.number(inner),
                self.rng.pick(&["+", "-", "*"]),
                self.number(inner)
            ),
            5 => format!(
                "({} {} {})",
                self.number(inner),
                self.rng.pick(&["//", "%"]),
                self.rng.pick(&["2", "-2", "degree"])
            ),
            6 => format!(
                "({} if {} else {})",
                self.number(inner),
                self.truth(inner),
                self.number(inner)
            ),
            7 => format!("count{}", self.over_neighbors(inner, Self::truth)),
            8 => format!(
                "{}({}, default = 1)",
                self.rng.pick(&["min", "max"]),
                self.over_neighbors(inner, Self::number)
            ),
            9 if !self.is_anonymous => {
                format!("first({}, default = 0)", self.over_neighbors(inner, Self::number))
            }
            9 | 10 => format!("sum{}", self.over_neighbors(inner, Self::number)),
            11 if self.may_flip => {
                format!("choose([{}, {}, 0])", self.number(inner), self.number(inner))
            }
            _ => format!("abs({})", self.number(inner)),
        }
    }

    fn truth(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.below(if depth == 0 { 2 } else { 9 }) {
            0 | 1 => match self.rng.pick(&self.variables) {
                "x" => format!("{} == {}", self.attribute("x"), self.number(0)),
                "b" => format!(
                    "{} == {}",
                    self.attribute("b"),
                    self.rng.pick(&["true", "false", "none"])
                ),
                "s" => format!("{} == \"{}\"", self.attribute("s"), self.rng.pick(&["lo", "hi"])),
                _ => format!("{} == {}", self.attribute("p"), self.rng.pick(&["none", "self"])),
            },
            2 => format!(
                "{} {} {}",
                self.number(inner),
                self.rng.pick(&["<", ">=", "!="]),
                self.number(inner)
            ),
            3 => format!(
                "({} {} {})",
                self.truth(inner),
                self.rng.pick(&["and", "or"]),
                self.truth(inner)
            ),
            4 | 5 => format!(
                "{}{}",
                self.rng.pick(&["any", "all"]),
                self.over_neighbors(inner, Self::truth)
            ),
            6 if self.has_let => "near".into(),
            6 | 7 if self.may_flip => {
                self.rng.pick(&["coin()", "coin(q)", "coin(1 / (degree + 2))"]).into()
            }
            7 => format!("{} in {}", self.number(inner), self.over_neighbors(inner, Self::number)),
            _ => format!("(not {})", self.truth(inner)),
        }
    }

    fn assignments(&mut self) -> String {
        self.may_flip = true;
        let variables = self.variables.clone();
        let assignment = |variable| {
            let value = match variable {
                "x" => format!("{} % (K + 1)", self.number(2)),
                "b" => format!("{} if {} else none", self.truth(2), self.truth(1)),
                "s" => format!("\"hi\" if {} else \"lo\"", self.truth(2)),
                _ => format!("choose(neighbors) if degree > 0 and {} else none", self.truth(1)),
            };
            // Without some chance of staying, most rules would never recover.
            format!("{variable}' = ({value}) if coin(0.7) else {variable}")
        };
        let text = Vec::from_iter(variables.into_iter().map(assignment)).join(", ");
        self.may_flip = false;
        text
    }

    pub(super) fn rule(seed: u64) -> String {
        let mut rng = Key::new(seed).rng();
        let mut variables =
            vec![rng.pick(&["x", "x", "b", "s"]), rng.pick(&["x", "b", "s", "s", "p"])];
        variables.dedup();
        let is_anonymous = rng.flip();
        let mut this = Self {
            rng,
            variables,
            nodes: Vec::new(),
            is_anonymous,
            may_flip: false,
            has_let: false,
        };
        let mut text = "param K = 2\nparam q = 1/4\n".to_owned();
        for &variable in &this.variables {
            text += match variable {
                "x" => "var x: 0..K\n",
                "b" => "var b: none or bool\n",
                "s" => "var s: [\"lo\", \"hi\"]\n",
                _ => "var p: none or neighbor\n",
            };
        }
        text += &format!("let near = {}\n", this.truth(2));
        this.has_let = true;
        for number in 0..=this.rng.below(2) {
            text += &format!("rule r{number}: {} -> {}\n", this.truth(2), this.assignments());
        }
        text += &format!("conflict {}\n", this.assignments());
        text + this.rng.pick(&[
            "",
            "",
            "legitimate count(v.enabled for v in nodes) <= 1",
            "legitimate all(v.near for v in nodes) or not any(v.enabled for v in nodes if v.degree > 1)",
        ])
    }
}

#[derive(Debug, Default)]
struct Seen {
    compared: u32,
    lumped: u32,
    endless: u32,
    errors: u32,
}

fn compare(scenario: &Scenario<'_>, seen: &mut Seen) {
    let simulate = |engine| {
        Simulator::new(engine, Stream::LATEST, Backend::available()[0], 40)
            .load(scenario)
            .run(0..500, None)
    };
    let mut plain = match Recovery::new(scenario, Lumping::Off, 2000) {
        Ok(plain) => plain,
        Err(Refusal::Rule(_)) => {
            return seen.errors += u32::from(ENGINES.into_iter().all(|e| simulate(e).is_err()));
        }
        Err(_) => return,
    };
    let (mut lumped, exact) =
        (Recovery::of(scenario, MAX_STATES).unwrap(), plain.metrics(40).unwrap());
    let numbers = |m: &Metrics| {
        [m.recovered, m.rounds.mean.min(1e9), m.moves.min(1e9), m.changed, m.radius.unwrap_or(0.0)]
    };
    for (found, expected) in numbers(&lumped.metrics(40).unwrap()).into_iter().zip(numbers(&exact))
    {
        assert_close(found, expected, 1e-8 * expected.max(1.0), "lumped");
    }
    seen.lumped += u32::from(lumped.chain().states() < plain.chain().states());
    let in_time = exact.distribution.pmf.iter().sum::<f64>().min(1.0);
    for engine in ENGINES {
        let recovered = 1.0 - simulate(engine).unwrap().unrecovered as f64 / 500.0;
        assert_close(
            recovered,
            in_time,
            4.5 * (in_time * (1.0 - in_time) / 500.0).sqrt() + 2.0 / 500.0,
            "recovered",
        );
    }
    seen.endless += u32::from(exact.rounds.mean.is_infinite());
    // Where rare long runs make the mean, a few thousand trials cannot tell it.
    if exact.rounds.mean.is_finite() && in_time > 0.999 && exact.rounds.mean > 0.05 {
        ENGINES.into_iter().for_each(|engine| assert_agrees(engine, scenario, &exact, 20));
        seen.compared += 1;
    }
}

#[test]
fn the_engines_agree_with_the_solver_on_random_rules() {
    let (algorithms, mut seen) = (Algorithms::default(), Seen::default());
    for seed in 0..150 {
        let graphs = [
            "'path', n = 3",
            "'cycle', n = 3",
            "'star', leaves = 3",
            "'edges', n = 3, edges = [[0, 2]]",
        ];
        let text = format!(
            "{}graph = {{ family = {} }}\n[fault]\nkind = ['memory', 'broadcast', 'unicast', 'arbitrary', 'initial']\n\
             value = ['conflict', 'uniform']\nsites = 1",
            inline(&Author::rule(seed)),
            graphs[seed as usize % graphs.len()],
        );
        let experiment =
            experiment::parse(&text, Path::new("t.toml"), &algorithms).unwrap().experiment;
        eprintln!("{text}");
        for cell in &experiment.cells {
            // Many rules never stabilize, and so have no start for a fault.
            let Ok(instance) = Instance::build((seed, Stream::LATEST), &[cell], 0, &algorithms)
            else {
                continue;
            };
            let scenarios = instance.scenarios(cell).unwrap();
            (0..scenarios.len())
                .flat_map(|index| scenarios.get(index))
                .for_each(|scenario| compare(&scenario, &mut seen));
        }
    }
    eprintln!("{seen:?}");
    assert!(
        seen.compared > 100 && seen.lumped > 20 && seen.endless > 20 && seen.errors > 0,
        "{seen:?}"
    );
}
