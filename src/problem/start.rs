//! The user's starting point.

use super::data::check_finite;
use super::{Block, Error, Problem, Result, Vectors, ensure, limits};
use crate::linalg::memory::untouched_zeros;

impl Problem {
    pub(crate) fn has_the_shape_of(&self, point: &Vectors) -> bool {
        point.y.len() == self.b.len() && point.x.iter().map(Vec::len).eq(self.blocks.iter().map(Block::len))
    }

    /// `c − Aᵀy` for each block.
    pub(crate) fn dual_slack(&self, y: &[f64]) -> Result<Vec<Vec<f64>>> {
        let of_block = |block: &Block| {
            let mut z = untouched_zeros(block.len())?;
            block
                .expanded_entries()
                .for_each(|(row, position, value)| z[position] += value * row.map_or(1.0, |row| -y[row]));
            Ok(z)
        };
        self.blocks.iter().map(of_block).collect()
    }

    /// Takes the starting point away, if there is one.
    pub fn clear_start(&mut self) {
        (self.start, self.saved_run) = (None, None);
    }

    /// Sets a starting point of which only the multipliers are known.
    pub fn set_dual_start(&mut self, y: &[f64]) -> std::result::Result<(), Error> {
        ensure!(y.len() == self.b.len(), Invalid, "y0 has {} entries, but must have {}", y.len(), self.b.len());
        check_finite("y0", y)?;
        let x = self.blocks.iter().map(|block| Ok(untouched_zeros(block.len())?)).collect::<Result<_>>()?;
        let z = self.dual_slack(y)?;
        z.iter().try_for_each(|z| check_finite("c - A'y0", z))?;
        (self.start, self.saved_run) = (Some(Vectors { x, y: y.to_vec(), z }), None);
        Ok(())
    }

    /// Sets the starting point. `x` and `z` hold the blocks' vectors one after another.
    /// A point on or outside the boundary is moved inside, or left unused if it is too far off.
    pub fn set_start(&mut self, x: &[f64], y: &[f64], z: &[f64]) -> std::result::Result<(), Error> {
        let total: usize = self.blocks.iter().map(Block::len).sum();
        for (name, values, len) in [("x0", x, total), ("y0", y, self.b.len()), ("z0", z, total)] {
            ensure!(values.len() == len, Invalid, "{name} has {} entries, but must have {len}", values.len());
            check_finite(name, values)?;
        }
        limits::check_memory("the start", 8.0 * (2 * total + y.len()) as f64)?;
        let split = |mut flat: &[f64]| {
            self.blocks.iter().map(|block| flat.split_off(..block.len()).unwrap_or_default().to_vec()).collect()
        };
        (self.start, self.saved_run) = (Some(Vectors { x: split(x), y: y.to_vec(), z: split(z) }), None);
        Ok(())
    }
}
