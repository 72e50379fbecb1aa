//! The slots that must decide in a step, because they or a neighbour may have something new.

use super::lanes::set_bits;

/// In a region up to this size, asking every slot costs less than keeping track.
const SMALL_REGION: usize = 16;

#[derive(Default)]
pub(super) struct Awake {
    /// Ascending, since the order in which slots decide steers their coins.
    pub(super) now: Vec<u32>,
    next: Vec<u64>,
    is_everyone: bool,
}

impl Awake {
    /// Where lanes are refilled, every slot has something new all the time.
    pub(super) fn begin(&mut self, slots: usize, may_grow: bool, refills: bool) {
        self.is_everyone = refills || slots <= SMALL_REGION && !may_grow;
        self.now.clear();
        self.now.extend(0..slots as u32);
        self.next.clear();
    }

    #[inline(always)]
    pub(super) fn keeps_track(&self) -> bool {
        !self.is_everyone
    }

    /// For the next step.
    #[inline(always)]
    pub(super) fn wake(&mut self, slots: &[u32]) {
        for &slot in slots {
            let word = slot as usize / 64;
            if word >= self.next.len() {
                self.next.resize(word + 1, 0);
            }
            self.next[word] |= 1 << (slot % 64);
        }
    }

    /// With `again`, all that are awake stay so.
    pub(super) fn advance(&mut self, again: bool) {
        let mut now = std::mem::take(&mut self.now);
        if again {
            self.wake(&now);
        }
        now.clear();
        for (first, word) in (0..).step_by(64).zip(&mut self.next) {
            now.extend(set_bits(std::mem::take(word)).map(|bit| first + bit));
        }
        self.now = now;
    }
}
