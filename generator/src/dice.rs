//! Random choices that come out the same on every platform.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) struct Dice(ChaCha8Rng);

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Thresholds,
    Mutation,
    Rows,
    Writing,
    Delivery,
    Sifting,
}

impl Dice {
    pub(crate) fn new(seed: u64, stream: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(stream);
        Self(rng)
    }

    /// Dice that share no roll with those of the same seed and stream.
    pub(crate) fn aside(seed: u64, stream: u64, purpose: Purpose) -> Self {
        let mut dice = Self::new(seed, stream);
        dice.0.set_word_pos((purpose as u128 + 1) << 60);
        dice
    }

    /// Made from raw words, since rand may change how it samples a range between releases.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.0.next_u32()) * bound as u64) >> 32) as usize
    }

    pub(crate) fn between(&mut self, low: usize, high: usize) -> usize {
        low + self.below(high - low + 1)
    }

    pub(crate) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub(crate) fn of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub(crate) fn pick<'a, T>(&mut self, choices: &'a [T]) -> Option<&'a T> {
        choices.get(self.below(choices.len()))
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// The position of a weight, chosen in proportion to it; `None` if all are zero.
    pub(crate) fn weighted(&mut self, weights: impl Iterator<Item = usize> + Clone) -> Option<usize> {
        let mut roll = self.below(weights.clone().sum());
        weights.into_iter().position(|weight| {
            let hit = roll < weight;
            roll = roll.saturating_sub(weight);
            hit
        })
    }
}
