//! Branch and bound for a maximum independent set, on rows of `W` words.

/// A set of vertices. Fixed words, because this is the inner loop of every graph's set-up.
type Set<const W: usize> = [u64; W];

fn first<const W: usize>(set: &Set<W>) -> Option<usize> {
    let word = set.iter().position(|&word| word != 0)?;
    Some(word * 64 + set[word].trailing_zeros() as usize)
}

fn members<const W: usize>(mut set: Set<W>) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || first(&set).inspect(|&vertex| remove(&mut set, vertex)))
}

fn remove<const W: usize>(set: &mut Set<W>, vertex: usize) {
    set[vertex / 64 % W] &= !(1 << (vertex % 64));
}

pub(super) fn insert<const W: usize>(set: &mut Set<W>, vertex: usize) {
    set[vertex / 64 % W] |= 1 << (vertex % 64);
}

fn both<const W: usize>(a: &Set<W>, b: &Set<W>) -> Set<W> {
    std::array::from_fn(|word| a[word] & b[word])
}

fn size<const W: usize>(set: &Set<W>) -> u32 {
    set.iter().map(|word| word.count_ones()).sum()
}

#[derive(Default)]
pub(super) struct Solver<const W: usize> {
    rows: Vec<Set<W>>,
    chosen: Vec<u32>,
    best: Vec<u32>,
    /// For every open level of the search, its vertices with the number of their clique.
    covers: Vec<(u32, u32)>,
    steps: u64,
    enough: usize,
}

impl<const W: usize> Solver<W> {
    pub(super) fn reset(&mut self, vertices: usize) {
        self.rows.clear();
        self.rows.resize(vertices, [0; W]);
    }

    pub(super) fn set_row(&mut self, vertex: usize, row: Set<W>) {
        self.rows[vertex] = row;
    }

    /// Appends a maximal set to `set` and returns a size that no set exceeds. One of size `enough`
    /// spends all steps.
    pub(super) fn solve(&mut self, steps: &mut u64, enough: u32, set: &mut Vec<u32>) -> u32 {
        let mut everyone = [0; W];
        (0..self.rows.len()).for_each(|vertex| insert(&mut everyone, vertex));
        (self.steps, self.enough) = (*steps, enough as usize);
        // Small dense sets are searched faster than they are reduced.
        let open = if self.rows.len() > 32 { self.without_dominated(everyone) } else { everyone };
        self.best.clear();
        // In a small set the search's own first descent is as good a start, and cheaper.
        self.extend_best(if self.rows.len() > 32 { open } else { [0; W] });
        let unfinished = self.branch(open);
        if unfinished.is_some() {
            let rest = self.best.iter().fold(everyone, |rest, &v| self.apart(&rest, v as usize));
            self.extend_best(rest);
        }
        *steps = self.steps;
        set.extend(&self.best);
        unfinished.unwrap_or(0).max(self.best.len() as u32)
    }

    /// The members of `set` other than `vertex` and its neighbours.
    fn apart(&self, set: &Set<W>, vertex: usize) -> Set<W> {
        let mut rest = std::array::from_fn(|word| set[word] & !self.rows[vertex][word]);
        remove(&mut rest, vertex);
        rest
    }

    /// A vertex is needless if a neighbour has no neighbour that it lacks: swap the two.
    fn without_dominated(&mut self, mut open: Set<W>) -> Set<W> {
        loop {
            let before = open;
            for vertex in members(before) {
                if open[vertex / 64] >> (vertex % 64) & 1 == 0 {
                    continue;
                }
                for other in members(both(&self.rows[vertex], &open)) {
                    let mut own = self.apart(&both(&self.rows[vertex], &open), other);
                    remove(&mut own, vertex);
                    if own == [0; W] {
                        remove(&mut open, other);
                    }
                    self.steps = self.steps.saturating_sub(1);
                }
            }
            if open == before || self.steps == 0 {
                return open;
            }
        }
    }

    /// Adds to `best` greedily, fewest neighbours first.
    fn extend_best(&mut self, mut open: Set<W>) {
        while let Some(vertex) = members(open).min_by_key(|&v| size(&both(&self.rows[v], &open))) {
            self.best.push(vertex as u32);
            open = self.apart(&open, vertex);
        }
    }

    /// Searches the extensions of `chosen` within `open`. If the steps run out, returns how many
    /// vertices an extension that was not tried can add at most.
    fn branch(&mut self, mut open: Set<W>) -> Option<u32> {
        if open == [0; W] && self.chosen.len() > self.best.len() {
            self.best.clone_from(&self.chosen);
        }
        if self.best.len() >= self.enough {
            self.steps = 0;
        }
        let level = self.covers.len();
        self.cover_with_cliques(open);
        self.steps = self.steps.saturating_sub(((self.covers.len() - level) * (W + 2)) as u64);
        let mut unfinished = None;
        // A set has at most one vertex of each clique, so cliques 1..=k add at most k.
        for index in (level..self.covers.len()).rev() {
            let (vertex, cliques) = self.covers[index];
            if self.chosen.len() + cliques as usize <= self.best.len() {
                break;
            }
            self.chosen.push(vertex);
            let spent =
                self.steps == 0 || self.branch(self.apart(&open, vertex as usize)).is_some();
            self.chosen.pop();
            if spent {
                unfinished = Some(cliques);
                break;
            }
            remove(&mut open, vertex as usize);
        }
        self.covers.truncate(level);
        unfinished
    }

    fn cover_with_cliques(&mut self, mut uncovered: Set<W>) {
        let mut clique = 0;
        while uncovered != [0; W] {
            clique += 1;
            let mut joinable = uncovered;
            while let Some(vertex) = first(&joinable) {
                self.covers.push((vertex as u32, clique));
                remove(&mut uncovered, vertex);
                joinable = both(&joinable, &self.rows[vertex]);
            }
        }
    }
}
