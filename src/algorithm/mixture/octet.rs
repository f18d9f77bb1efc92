//! Arithmetic on eight components at once.
//!
//! A row has the same gaps in every component, so with a component in each lane of a vector, even
//! the small linear system of its gaps is solved for eight of them together.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use serde::{Deserialize, Serialize};

use crate::simd::{Eight, lanewise, ln};

/// One value for each of eight components.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[repr(align(64))]
pub(super) struct Octet(pub(super) Eight);

macro_rules! operator {
    ($trait:ident, $function:ident, $symbol:tt) => {
        impl $trait for Octet {
            type Output = Self;

            #[inline(always)]
            fn $function(self, other: Self) -> Self {
                Self(lanewise(self.0, other.0, |a, b| a $symbol b))
            }
        }
    };
}
operator!(Add, add, +);
operator!(Sub, sub, -);
operator!(Mul, mul, *);
operator!(Div, div, /);

impl AddAssign for Octet {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Octet {
    pub(super) const ZERO: Self = Self([0.0; 8]);

    #[inline(always)]
    pub(super) fn all(value: f64) -> Self {
        Self([value; 8])
    }

    /// Up to eight values, and then zeros.
    #[inline(always)]
    pub(super) fn padded(values: &[f64]) -> Self {
        Self(std::array::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0)))
    }

    /// `self + a · b`.
    #[inline(always)]
    pub(super) fn plus_product(mut self, a: Self, b: Self) -> Self {
        for lane in 0..8 {
            self.0[lane] = a.0[lane].mul_add(b.0[lane], self.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub(super) fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for value in &mut self.0 {
            *value = function(*value);
        }
        self
    }

    #[inline(always)]
    pub(super) fn at_least(self, floor: Self) -> Self {
        Self(lanewise(self.0, floor.0, |a, b| if a > b { a } else { b }))
    }

    #[inline(always)]
    pub(super) fn ln(self) -> Self {
        self.map(ln)
    }
}

/// Call it in a hot loop that updates octets in place. Without it, the compiler takes eight turns of
/// the loop at once and gathers each lane from eight octets, which is several times slower.
#[inline(always)]
pub(super) fn one_octet_at_a_time() {
    std::hint::black_box(());
}

#[inline(always)]
pub(super) fn dot(a: &[Octet], b: &[Octet]) -> Octet {
    // Two sums take turns, as one would keep the processor waiting.
    let (pairs, rest) = a.as_chunks::<2>();
    let mut sums = [Octet::ZERO; 2];
    for (a, b) in pairs.iter().zip(b.as_chunks::<2>().0) {
        sums = [sums[0].plus_product(a[0], b[0]), sums[1].plus_product(a[1], b[1])];
    }
    if let [last] = rest {
        sums[0] = sums[0].plus_product(*last, b[a.len() - 1]);
    }
    sums[0] + sums[1]
}

/// Replaces symmetric positive definite matrices by their inverses, and returns the logs of their
/// determinants. This is the sweep operator (Goodnight, 1979), on the whole square.
#[inline(always)]
pub(super) fn invert(matrix: &mut [Octet], size: usize) -> Octet {
    let mut log_determinant = Octet::ZERO;
    let mut product = Octet::all(1.0);
    for step in 0..size {
        // Every covariance has a floor, so only rounding could take a pivot this low.
        let pivot = matrix[step * size + step].at_least(Octet::all(1e-12));
        product = product * pivot;
        // Short products cannot overflow, and save most of the logarithms.
        if step % 8 == 7 || step + 1 == size {
            log_determinant += product.ln();
            product = Octet::all(1.0);
        }
        let reciprocal = Octet::all(1.0) / pivot;
        let (before, rest) = matrix.split_at_mut(step * size);
        let (own, after) = rest.split_at_mut(size);
        own[step] = Octet::all(1.0);
        for cell in own.iter_mut() {
            *cell = *cell * reciprocal;
        }
        for half in [before, after] {
            for row in half.chunks_exact_mut(size) {
                let factor = Octet::ZERO - std::mem::take(&mut row[step]);
                for (cell, &value) in row.iter_mut().zip(&*own) {
                    *cell = cell.plus_product(factor, value);
                }
            }
        }
    }
    log_determinant
}
