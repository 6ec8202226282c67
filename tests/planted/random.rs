//! Seeded choices. Draws use only +, −, ×, / and √, so every processor makes the same problems.

#[path = "../../src/linalg/random.rs"]
mod stream;
pub(crate) use stream::Random;

impl Random {
    /// Each name has its own stream, so a new kind of problem or a new option changes no other draw.
    pub fn named(name: &str, seed: u64) -> Self {
        Self(name.bytes().fold(seed, |state, byte| Self(state ^ u64::from(byte)).signed().to_bits()))
    }

    pub fn uniform(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * (self.signed() + 1.0) / 2.0
    }

    pub fn between(&mut self, least: usize, most: usize) -> usize {
        least + self.uniform(0.0, (most - least + 1) as f64) as usize
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.uniform(0.0, 1.0) < share
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0, choices.len() - 1)]
    }

    /// `base^k` with `|k| ≤ spread`. It is exact if the base is a power of two.
    pub fn power(&mut self, base: f64, spread: usize) -> f64 {
        base.powi(self.between(0, 2 * spread) as i32 - spread as i32)
    }

    /// Multiples of 1/16 in [−1, 1], whose sums and products are exact. About `density` of them are not zero.
    pub fn entries(&mut self, len: usize, density: f64) -> Vec<f64> {
        (0..len).map(|_| if self.chance(density) { (16.0 * self.signed()).round() / 16.0 } else { 0.0 }).collect()
    }
}
