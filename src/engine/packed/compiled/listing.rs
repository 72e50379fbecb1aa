//! What a scenario compiles to, as text.

use super::super::compiler::program::Plane;
use super::{Plan, machine_of};
use crate::engine::Engine;
use crate::graph::Node;
use crate::model::Scenario;

/// The programs of a closed region, or of one node of an open one: `only`, or else the site.
/// The algorithm must be a rule file.
pub(crate) fn listing(
    scenario: &Scenario<'_>,
    only: Option<Node>,
    name: &dyn Fn(Node) -> String,
) -> String {
    let mut plan = Plan::default();
    plan.load(scenario, Engine::Packed);
    let mut lines = vec![match plan.members() {
        Some(members) => format!(
            "# The region is closed, with {members} of the nodes. All others are constants."
        ),
        None => "# The region is open: a node gets its program when a trial reaches it.".into(),
    }];
    let slots = if plan.is_closed {
        only.map_or(Vec::from_iter(0..plan.cast.members.len()), |node| {
            plan.cast.slot(node).into_iter().collect()
        })
    } else {
        let node = only.or(scenario.fault.site().map(|site| site.0)).unwrap_or(0);
        plan.open(scenario);
        plan.reach(scenario, &[node]);
        let slot = plan.cast.slot(node).expect("it has just been reached");
        plan.engage(scenario, slot);
        vec![slot]
    };
    if let (Some(node), []) = (only, &slots[..]) {
        lines.push(format!("# Node {} is one of those, and has no program.", name(node)));
    }
    slots.into_iter().for_each(|slot| lines.extend(of_member(&plan, scenario, slot, name)));
    lines.join("\n")
}

fn of_member(
    plan: &Plan,
    scenario: &Scenario<'_>,
    slot: usize,
    name: &dyn Fn(Node) -> String,
) -> Vec<String> {
    let (cast, machine) = (&plan.cast, machine_of(scenario.setting));
    let (member, graph) = (&cast.members[slot], scenario.setting.graph);
    let program = &member.role.as_ref().expect("it is engaged").program;
    let planes_of = |node: Node| {
        let shape = cast.slot(node).map(|slot| &cast.members[slot].shape);
        let planes = shape.into_iter().flat_map(|shape| shape.plane_names(machine));
        Vec::from_iter(planes.map(|plane| format!("[node {}: {plane}]", name(node))))
    };
    let sources = graph.neighbors(member.node).iter().chain([&member.node]);
    let planes = Vec::from_iter(sources.map(|&node| planes_of(node)));
    let source = |plane: Plane| planes[plane.source as usize][plane.index as usize].clone();
    let heading = format!(
        "\nnode {}: {} planes, {} operations, {} registers{}",
        name(member.node),
        member.planes.len(),
        program.operations(),
        program.registers - 1,
        if program.is_partial { "; too large to compile whole" } else { "" },
    );
    let body = program.lines(source, &planes[planes.len() - 1]).into_iter();
    std::iter::once(heading).chain(body.map(|line| format!("  {line}"))).collect()
}
