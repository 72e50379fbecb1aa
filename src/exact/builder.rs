//! Explores the configurations that a fault leads to, by running the rule on one of each lump.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::chain::{Chain, Index, Row};
use super::colors::{History, Palettes};
use super::region::{Local, Region};
use super::round::{self, Law, Mask, Outcomes, members};
use super::{Budget, Lumping, MAX_MOVERS, Refusal};
use crate::graph::Node;
use crate::model::{Fault, Scenario, State};

/// A node that is not as it was when round 1 began.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) local: Local,
    pub(super) state: State,
    /// Kept only for nodes that lumping makes nameless.
    pub(super) has_moved: bool,
}

/// The configuration that stands for one state of the chain.
#[derive(Default)]
pub(super) struct Exemplar {
    pub(super) changes: Box<[Change]>,
    /// How many nodes the key took to be able to move, where colours are lumped.
    awake: usize,
    /// Filled in when the state's row is, if all metrics are wanted.
    pub(super) movers: Box<[Mover]>,
    /// The probability of the outcomes that the row is conditioned on.
    pub(super) weight: f64,
}

pub(super) struct Mover {
    pub(super) local: Local,
    pub(super) probability: f64,
    /// Whether it is nameless, and has not moved before.
    pub(super) is_new: bool,
}

/// The nodes that take part in one step, and the rest of the configuration.
struct Stage<'a> {
    locals: Vec<Local>,
    states: Vec<State>,
    /// The nodes whose moves are remembered, and those of them that have moved.
    watched: Mask,
    moved: Mask,
    distances: Vec<u32>,
    /// The distance of the furthest node that has moved.
    reach: u32,
    others: Vec<Change>,
    palettes: Option<Palettes<'a>>,
}

pub(super) struct Builder<'a> {
    pub(super) region: Region<'a>,
    lumping: Lumping,
    all_metrics: bool,
    budget: Budget,
    /// Nodes that may be able to move although nothing near them has changed.
    suspects: Vec<Local>,
    /// `None` for silent configurations.
    indices: FxHashMap<Box<[u64]>, Option<Index>>,
    pub(super) exemplars: Vec<Exemplar>,
    unexplored: Vec<Index>,
    key: Vec<u64>,
    pub(super) chain: Chain,
}

impl<'a> Builder<'a> {
    /// Without `all_metrics` the chain keeps only what `rounds` depends on, and is smaller.
    pub(super) fn new(
        scenario: &'a Scenario<'a>,
        lumping: Lumping,
        all_metrics: bool,
        budget: Budget,
    ) -> Result<Self, Refusal> {
        let (mut region, setting) = (Region::new(scenario), scenario.setting);
        let mut locals = |nodes: &mut dyn ExactSizeIterator<Item = Node>| match nodes.len() {
            0..=MAX_MOVERS => Ok(nodes.map(|node| region.local(node)).collect::<Vec<_>>()),
            _ => Err(Refusal::Movers),
        };
        let restless = match scenario.fault {
            Fault::Arbitrary => locals(&mut setting.graph.nodes())?,
            _ => locals(&mut setting.start.restless().iter().copied())?,
        };
        let faulty: Vec<Local> = scenario.fault.false_states().map(|f| region.local(f.0)).collect();
        Ok(Self {
            suspects: region.around(faulty.into_iter(), &restless),
            region,
            lumping,
            all_metrics,
            budget,
            indices: FxHashMap::default(),
            exemplars: Vec::new(),
            unexplored: Vec::new(),
            key: Vec::new(),
            chain: Chain::default(),
        })
    }

    /// Where the chain stands when `fault` has struck, with `edits` made to the scenario's start.
    pub(super) fn enter(&mut self, edits: &[(Node, State)], fault: &Fault) -> Result<Row, Refusal> {
        let mut change = |&(node, state)| {
            let local = self.region.local(node);
            (state != self.region.initial(local)).then_some(Change {
                local,
                state,
                has_moved: false,
            })
        };
        let changes: Vec<Change> = edits.iter().filter_map(&mut change).collect();
        self.within(&changes, |this| match fault {
            Fault::Message { .. } => this.mislead(&changes, fault),
            Fault::Memory(_) => {
                let awake = this.awake(&changes, None)?;
                let (mut stage, mut row) = (this.stage(awake, &changes), Row::default());
                let states = stage.states.clone();
                row.add(this.index(&mut stage, &states)?, 1.0);
                Ok(row)
            }
            Fault::Arbitrary => {
                let mut stage = this.stage(this.suspects.clone(), &changes);
                let law = round::uniform_law(this.region.setting.automaton.domain_size());
                let laws = vec![law; stage.locals.len()];
                // Drawing the start is no move.
                stage.watched = 0;
                this.row(&mut stage, &laws, false)
            }
        })
    }

    /// Fills in the row of every state that was entered, or that those lead to.
    pub(super) fn explore(&mut self) -> Result<(), Refusal> {
        let mut next = 0;
        while let Some(&index) = self.unexplored.get(next) {
            next += 1;
            let changes = self.exemplars[index as usize].changes.clone();
            self.within(&changes, |this| {
                let awake = this.awake(&changes, None)?;
                let expected = this.exemplars[index as usize].awake;
                if this.lumping == Lumping::Colors && awake.len() != expected {
                    return Err(Refusal::Unlumpable);
                }
                let mut stage = this.stage(awake, &changes);
                let laws = this.laws(&stage, None)?;
                let row = this.row(&mut stage, &laws, false)?;
                this.record(index, &stage, &laws, row, 1.0);
                Ok(())
            })?;
        }
        self.unexplored.clear();
        Ok(())
    }

    /// The round of a false message is a state of its own. If it moves nothing it is no round.
    fn mislead(&mut self, changes: &[Change], fault: &Fault) -> Result<Row, Refusal> {
        let mut locals = self.awake(changes, Some(fault))?;
        if locals.is_empty() && self.region.setting.start.restless().is_empty() {
            return Ok(Row { edges: Vec::new(), exit: 1.0 });
        }
        // The sender takes part even if it cannot move, because others may draw its true colour.
        let sender = fault.site().map(|(node, _)| self.region.local(node));
        locals.extend(sender.filter(|sender| !locals.contains(sender)));
        if locals.len() > MAX_MOVERS {
            return Err(Refusal::Movers);
        }
        let mut stage = self.stage(locals, changes);
        let laws = self.laws(&stage, Some(fault))?;
        let index = self.exemplars.len() as Index;
        self.exemplars.push(Exemplar { changes: changes.into(), ..Exemplar::default() });
        let was_silent = self.region.setting.start.restless().is_empty();
        let mut row = self.row(&mut stage, &laws, was_silent)?;
        let stays = |(law, &state)| (1.0 - round::moving(law, state)).max(0.0);
        let harmless: f64 = laws.iter().zip(&stage.states).map(stays).product();
        let exit = if was_silent && harmless > 1e-15 { harmless } else { 0.0 };
        row.exit /= 1.0 - exit;
        row.edges.iter_mut().for_each(|edge| edge.1 /= 1.0 - exit);
        self.record(index, &stage, &laws, row, 1.0 - exit);
        Ok(Row { edges: vec![(index, 1.0 - exit)], exit })
    }

    /// Runs `work` while the region holds the configuration with these changes.
    fn within<T>(&mut self, changes: &[Change], work: impl FnOnce(&mut Self) -> T) -> T {
        changes.iter().for_each(|change| self.region.states[change.local as usize] = change.state);
        let result = work(self);
        for &Change { local, .. } in changes {
            self.region.states[local as usize] = self.region.initial(local);
        }
        result
    }

    /// The nodes that can move.
    fn awake(
        &mut self,
        changes: &[Change],
        message: Option<&Fault>,
    ) -> Result<Vec<Local>, Refusal> {
        let candidates = self.region.around(changes.iter().map(|c| c.local), &self.suspects);
        self.budget.spend(candidates.len() / 4)?;
        let movers = candidates.into_iter().filter(|&local| self.region.can_move(local, message));
        let mut awake: Vec<Local> = movers.take(MAX_MOVERS + 1).collect();
        awake.sort_unstable();
        if awake.len() > MAX_MOVERS { Err(Refusal::Movers) } else { Ok(awake) }
    }

    pub(super) fn is_nameless(&mut self, local: Local) -> bool {
        self.lumping == Lumping::Colors || self.twins(local).is_some()
    }

    fn twins(&mut self, local: Local) -> Option<Node> {
        (self.lumping != Lumping::Off).then(|| self.region.twins(local)).flatten()
    }

    fn stage(&mut self, locals: Vec<Local>, changes: &[Change]) -> Stage<'a> {
        let states = locals.iter().map(|&local| self.region.states[local as usize]).collect();
        let (mut watched, mut moved, mut reach) = (0, 0, 0);
        let (mut distances, mut others) = (Vec::new(), Vec::new());
        if self.all_metrics {
            for (at, &local) in locals.iter().enumerate() {
                watched |= Mask::from(self.is_nameless(local)) << at;
                distances.push(self.region.distance(local));
            }
        }
        for &change in changes {
            match locals.iter().position(|&local| local == change.local) {
                Some(at) => moved |= Mask::from(change.has_moved) << at,
                None => others.push(change),
            }
            if change.has_moved {
                reach = reach.max(self.region.distance(change.local));
            }
        }
        let lumps_colors = self.lumping == Lumping::Colors;
        let palettes = lumps_colors.then(|| Palettes::new(&mut self.region, &locals));
        Stage { locals, states, watched, moved, distances, reach, others, palettes }
    }

    fn laws(&mut self, stage: &Stage<'_>, message: Option<&Fault>) -> Result<Vec<Law>, Refusal> {
        let automaton = self.region.setting.automaton;
        let false_state = message.and_then(Fault::site).map(|site| site.1);
        let held: SmallVec<[State; 8]> = stage.states.iter().copied().chain(false_state).collect();
        let law = |(at, &local)| {
            let law = round::law(automaton, &self.region.view(local, message), &mut self.budget)?;
            Ok(match &stage.palettes {
                Some(palettes) => palettes.join_choices(at, law, &held),
                None => law,
            })
        };
        stage.locals.iter().enumerate().map(law).collect()
    }

    /// Sets of twins that are in the same position, the largest first.
    fn groups(&mut self, stage: &Stage<'_>, laws: &[Law]) -> Vec<Mask> {
        let mut groups: Vec<(_, &Law, Mask)> = Vec::new();
        for (at, law) in laws.iter().enumerate() {
            let twins = self.twins(stage.locals[at]);
            let position = (twins, stage.states[at], stage.moved >> at & 1);
            // Twins that are not adjacent each have their own colours, so `sharers` may differ.
            let is_alike = |other: &Law| {
                let outcomes = |c: &round::Choice| (c.states.clone(), c.probability);
                other.iter().map(outcomes).eq(law.iter().map(outcomes))
            };
            match groups.iter_mut().find(|g| twins.is_some() && g.0 == position && is_alike(g.1)) {
                Some(group) => group.2 |= 1 << at,
                None => groups.push((position, law, 1 << at)),
            }
        }
        groups.sort_by_key(|group| (std::cmp::Reverse(group.2.count_ones()), group.1.len()));
        groups.into_iter().map(|group| group.2).collect()
    }

    /// The states after one step, with or without the outcome in which no node moves.
    fn row(
        &mut self,
        stage: &mut Stage<'_>,
        laws: &[Law],
        must_move: bool,
    ) -> Result<Row, Refusal> {
        let groups = self.groups(stage, laws);
        let mut row = Row::default();
        for (next, probability) in Outcomes::of(laws, &groups, &mut self.budget)?.iter() {
            if !(must_move && next == stage.states) {
                row.add(self.index(stage, next)?, probability);
            }
        }
        row.merge_repeats();
        Ok(row)
    }

    fn record(&mut self, index: Index, stage: &Stage<'_>, laws: &[Law], row: Row, weight: f64) {
        self.chain.set_row(index, row);
        if self.all_metrics {
            let mover = |(at, law)| Mover {
                local: stage.locals[at],
                probability: round::moving(law, stage.states[at]),
                is_new: (stage.watched & !stage.moved) >> at & 1 == 1,
            };
            let movers = laws.iter().enumerate().map(mover).filter(|mover| mover.probability > 0.0);
            let exemplar = &mut self.exemplars[index as usize];
            (exemplar.movers, exemplar.weight) = (movers.collect(), weight);
        }
    }

    /// The state in which the stage's nodes hold `next`, or `None` if that is silent.
    fn index(&mut self, stage: &mut Stage<'_>, next: &[State]) -> Result<Option<Index>, Refusal> {
        let differs = |at: usize| Mask::from(next[at] != stage.states[at]) << at;
        let stepped = (0..next.len()).fold(0, |stepped, at| stepped | differs(at));
        let moved = stage.moved | stepped & stage.watched;
        let mut key = std::mem::take(&mut self.key);
        key.clear();
        let mut awake = 0;
        if let Some(palettes) = &mut stage.palettes {
            let distances = &stage.distances[..];
            key.push(members(moved).map(|at| distances[at]).fold(stage.reach, u32::max).into());
            awake = palettes.key(
                next,
                self.all_metrics.then_some(History { moved, distances }),
                &mut key,
            );
        } else {
            for Change { local, state, has_moved } in self.changes(stage, next, moved) {
                let name = self.twins(local).unwrap_or(self.region.node(local));
                key.push(u64::from(name) << 33 | u64::from(state) << 1 | u64::from(has_moved));
            }
            key.sort_unstable();
        }
        let index = match self.indices.get(&key[..]) {
            Some(&index) => index,
            None => {
                self.budget.hold(self.indices.len() + 1)?;
                let is_awake = awake > 0 || !self.is_silent(stage, next, stepped);
                let index = is_awake.then_some(self.exemplars.len() as Index);
                if let Some(index) = index {
                    let changes = self.changes(stage, next, moved).into_vec().into();
                    self.exemplars.push(Exemplar { changes, awake, ..Exemplar::default() });
                    self.unexplored.push(index);
                }
                self.indices.insert(key[..].into(), index);
                index
            }
        };
        self.key = key;
        Ok(index)
    }

    fn changes(&self, stage: &Stage<'_>, next: &[State], moved: Mask) -> SmallVec<[Change; 32]> {
        let mut changes = SmallVec::from_slice(&stage.others);
        for (at, (&local, &state)) in stage.locals.iter().zip(next).enumerate() {
            let has_moved = moved >> at & 1 == 1;
            if has_moved || state != self.region.initial(local) {
                changes.push(Change { local, state, has_moved });
            }
        }
        changes
    }

    fn is_silent(&mut self, stage: &Stage<'_>, next: &[State], stepped: Mask) -> bool {
        let region = &mut self.region;
        let write = |region: &mut Region<'_>, states: &[State]| {
            stage.locals.iter().zip(states).for_each(|(&at, &s)| region.states[at as usize] = s);
        };
        write(region, next);
        let all_rest = |region: &mut Region<'_>, locals: &[Local]| {
            locals.iter().all(|&local| !region.can_move(local, None))
        };
        let is_silent = all_rest(region, &stage.locals) && {
            let nearby = region.around(members(stepped).map(|at| stage.locals[at]), &self.suspects);
            all_rest(region, &nearby)
        };
        write(region, &stage.states);
        is_silent
    }
}
