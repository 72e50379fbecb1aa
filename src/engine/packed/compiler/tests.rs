//! Programs against the scalar evaluator: random rules without coins, in random states.

use super::program::Operand;
use super::*;
use crate::graph::Graph;
use crate::model::{Automaton, Coins, RuleFile, View};
use crate::seed::{Key, Rng};

const VARIABLES: &str = "var x: -20..40\nvar y: none or 0..3 + degree\nvar z: none or -5..11\n\
    var big: -2e9..2e9\nvar b: none or bool\nvar s: [\"lo\", \"mid\", \"hi\"]\nvar p: none or neighbor\n";

/// What may stand for each capital letter. The first few choices hold no capital of their own.
const GRAMMAR: [(char, usize, &str); 6] = [
    (
        'N',
        12,
        "@x|@x|@y|@z|@big|@id|@degree|#|#|1|-3|8|(N + N)|(N - N)|(N * N)|(N // N)|(N % N)|abs(N)|\
         (N if T else N)|(N if T else none)|count(Q)|len(L)|len(M)|sum(L)|min(L)|max(N, N)|min(N, N, N)|\
         max(L, default = N)|min(L, default = N)|first(L)|first(L, default = N)|V.x|V.id|(N * 3e9)|number",
    ),
    (
        'T',
        9,
        "@b|@b == none|@s == \"mid\"|@p == self|@y != none|@y == y|@z == #|big == @big|@s == s|\
         @y == number|N == N|N < N|N >= N|N != none|(T and T)|\
         (T or T)|(not T)|any(Q)|all(Q)|N in L|N in N..N|V in M|L == L|L != none|V == V|(T if T else T)|\
         (z != none and z > N)|@s in [\"lo\", s]|truth",
    ),
    (
        'L',
        2,
        "[]|(-1..2)|[N, N]|(N % 5..N % 7)|[N for U in M]|[N for U in neighbors if T]|\
         [N for K in L if T]|(L if T else L)|(L if T else none)|first([L, L])|[len(row) for row in [L, L]]|list",
    ),
    (
        'Q',
        1,
        "[b]|[T, T]|[T for U in neighbors]|[T for U in neighbors if T]|[T for U in M]|[T for K in L]|[T for U in neighbors if T for K in L]",
    ),
    ('M', 1, "neighbors|[U for U in neighbors if T]|[V, V]"),
    ('V', 2, "self|p|first(M)|(V if T else V)"),
];

/// `@` is this node or the loop's, and `#` the loop's number. `U` and `K` are the loops' names.
fn expand(text: &str, depth: u32, bound: [bool; 2], rng: &mut Rng) -> String {
    let inner = [bound[0] || text.contains("for U"), bound[1] || text.contains("for K")];
    let mut expanded = String::new();
    for (at, letter) in text.char_indices() {
        // A loop's name is known in its element and its conditions, but not in its source.
        let is_source = text[..at].ends_with(" in ");
        let names = if is_source { bound } else { inner };
        match GRAMMAR.iter().find(|production| production.0 == letter) {
            Some(&(_, leaves, choices)) => {
                let choices = Vec::from_iter(choices.split('|'));
                let choice = rng.pick(if depth == 0 { &choices[..leaves] } else { &choices });
                expanded += &expand(choice, depth.saturating_sub(1), names, rng);
            }
            None => match letter {
                '@' => expanded += if names[0] && rng.below(3) > 0 { "u." } else { "" },
                '#' => expanded += if names[1] { "k" } else { "0" },
                _ => expanded.push(letter.to_ascii_lowercase()),
            },
        }
    }
    expanded
}

fn random_rule(rng: &mut Rng) -> String {
    let lets = expand("let number = N\nlet truth = T\nlet list = L\n", 2, [false; 2], rng);
    let assigned = ["x' = N % 41", "big' = N", "y' = N", "z' = N, x' = z'", "b' = T", "p' = V"];
    let [first, second] = [(); 2].map(|()| rng.pick(&assigned));
    let statements = format!(
        "rule one: T -> {first}\nrule two: T -> {second}\nlegitimate sum(v.number for v in nodes) > 0"
    );
    let depth = 1 + rng.below(3);
    format!("{VARIABLES}{lets}{}", expand(&statements, depth, [false; 2], rng))
}

/// What a node makes of its view: its term, and its next state if it is enabled. `None` for errors.
type Answer = (Option<Value>, Option<Option<State>>);

fn by_evaluator(automaton: &Automaton, view: &View<'_, State>) -> Answer {
    let term = automaton.goal().unwrap().term(0, view).ok();
    (term, automaton.step(view, &mut Coins::sampled(&mut Key::new(0).rng())).ok())
}

/// `states` are those of the scene's sources, and `own` the shape that the program writes.
fn by_program(
    program: &Program,
    machine: &Machine,
    scene: Scene<'_>,
    states: &[State],
    own: &Shape,
) -> Answer {
    let mut registers = vec![false; program.registers];
    let get = |registers: &[bool], of: Operand| registers[of.register as usize] ^ of.is_negated;
    for part in [&program.watch, &program.act] {
        part.loads.iter().for_each(|load| registers[load.1 as usize] = false);
        for &(plane, register) in &part.loads {
            let Seen::Varying(shape) = scene.seen[plane.source as usize] else { panic!() };
            let mut planes = shape.planes_of(machine, states[plane.source as usize]);
            registers[register as usize] |= planes.nth(plane.index as usize).unwrap();
        }
        for gate in &part.gates {
            registers[gate.output as usize] = match registers[gate.condition as usize] {
                true => get(&registers, gate.then),
                false => registers[gate.otherwise as usize],
            };
        }
    }
    let get = |operand| get(&registers, operand);
    let [term, errors] = [0, 1].map(|term| {
        let bits = &program.terms[term];
        let sign = -Value::from(bits.last().is_some_and(|&sign| get(sign)));
        bits.iter().rev().fold(sign, |value, &bit| value << 1 | Value::from(get(bit)))
    });
    let fails = get(program.guard_error) || get(program.enabled) && get(program.action_error);
    let next = || own.state(machine, scene.neighbors, |plane| get(program.next[plane]));
    ((errors == 0).then_some(term), (!fails).then(|| get(program.enabled).then(next)))
}

#[test]
fn programs_compute_what_the_evaluator_does() {
    // Node 6 has more neighbours than are sifted at once.
    let edges = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 4)].into_iter();
    let graph = Graph::from_edges(77, &Vec::from_iter(edges.chain((7..77).map(|leaf| (6, leaf)))));
    let (mut compiler, mut seen_answers) = (Compiler::default(), [0; 3]);
    for seed in 0..6000 {
        let rng = &mut Key::new(seed).rng();
        let text = random_rule(rng);
        // Some use a let before it is declared.
        let Ok(rule) = RuleFile::new("t", &text) else { continue };
        let automaton = rule.algorithm("t", &Default::default()).unwrap().on(&graph).unwrap();
        let (machine, node) =
            (automaton.machine().unwrap(), if seed % 20 == 0 { 6 } else { rng.below(6) });
        let neighbors = graph.neighbors(node);
        // Each source is still, or has a few states, or any.
        let counts: &[u32] = if seed % 2 == 0 { &[1, 1, 1, 1, 3] } else { &[1, 3, 40, 40] };
        let source = |&node: &Node| {
            let (neighbors, count) = (graph.neighbors(node), rng.pick(counts));
            let pool = Vec::from_iter((0..count).map(|_| automaton.uniform(neighbors, rng)));
            let mut shape = Shape::of_state(machine, pool[0]);
            pool.iter().for_each(|&state| shape.admit_state(machine, state));
            (if count == 40 { Shape::of_domain(machine, neighbors) } else { shape }, pool)
        };
        let sources = Vec::from_iter(neighbors.iter().chain([&node]).map(source));
        let seen = Vec::from_iter(sources.iter().map(|(shape, pool)| match pool[..] {
            [only] => Seen::Still(only),
            _ => Seen::Varying(shape),
        }));
        let (scene, own) =
            (Scene { node, neighbors, seen: &seen }, Shape::of_domain(machine, neighbors));
        let program = compiler.step(machine, scene).program(&own);
        if program.is_partial {
            assert_eq!(node, 6, "{text}");
            continue;
        }
        for _ in 0..40 {
            let states = Vec::from_iter(sources.iter().map(|source| rng.pick(&source.1)));
            let (state, mut buffer) = (states[neighbors.len()], Vec::new());
            let read = |other| states[neighbors.binary_search(&other).unwrap()];
            let expected =
                by_evaluator(&automaton, &View::of(&graph, node, state, read, &mut buffer));
            let found = by_program(&program, machine, scene, &states, &own);
            let around = || Vec::from_iter(states.iter().map(|&state| automaton.label(state)));
            assert_eq!(found, expected, "node {node} in {:?} of\n{text}", around());
            seen_answers[expected.1.map_or(0, |next| 1 + usize::from(next.is_some()))] += 1;
        }
    }
    assert!(seen_answers.iter().all(|&count| count > 20_000), "{seen_answers:?}");
}
