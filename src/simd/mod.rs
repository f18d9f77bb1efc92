//! Eight-lane vectors, with the instruction set chosen at run time.
//!
//! A lane always holds one pair of rows, and sums run over the features in order with fused
//! multiply-adds. Every instruction set therefore gives the same bits.

use std::sync::LazyLock;

/// The operations that the compiler does not derive from plain loops.
///
/// The provided methods are the portable fallback. Bit `i` of a mask selects lane `i`.
pub(crate) trait Lanes: Copy {
    /// How many eight-lane accumulators fit in registers at once.
    const ACCUMULATORS: usize;

    /// `sum + (x - y)²`.
    #[inline(always)]
    fn add_square(self, mut sum: Eight, x: f64, y: Eight) -> Eight {
        for (sum, y) in sum.iter_mut().zip(y) {
            *sum = (x - y).mul_add(x - y, *sum);
        }
        sum
    }

    /// The same where that is not NaN, and `sum` in the other lanes. A sum of squares only grows,
    /// so a maximum does this, at less cost than loading a mask.
    #[inline(always)]
    fn add_square_observed(self, sum: Eight, x: f64, y: Eight) -> Eight {
        self.greater(self.add_square(sum, x, y), sum)
    }

    /// `sum + x` in the selected lanes, and `sum` in the others.
    #[inline(always)]
    fn add_where(self, mut sum: Eight, x: f64, mask: u8) -> Eight {
        for (i, lane) in sum.iter_mut().enumerate() {
            *lane += if mask >> i & 1 == 1 { x } else { 0.0 };
        }
        sum
    }

    /// `sum + x` in the lanes where `x` is not NaN, and `sum` in the others.
    #[inline(always)]
    fn add_observed(self, mut sum: Eight, x: Eight) -> Eight {
        for (sum, x) in sum.iter_mut().zip(x) {
            *sum += if x.is_nan() { 0.0 } else { x };
        }
        sum
    }

    /// The lanes in which `a < b`. A NaN is not less than anything.
    #[inline(always)]
    fn less(self, a: Eight, b: Eight) -> u8 {
        (0..8).fold(0, |mask, i| mask | u8::from(a[i] < b[i]) << i)
    }

    /// `a` in the lanes where `a < b`, and otherwise `b`.
    #[inline(always)]
    fn lesser(self, a: Eight, b: Eight) -> Eight {
        lanewise(a, b, |a, b| if a < b { a } else { b })
    }

    /// `a` in the lanes where `a > b`, and otherwise `b`.
    #[inline(always)]
    fn greater(self, a: Eight, b: Eight) -> Eight {
        lanewise(a, b, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn root(self, mut squares: Eight) -> Eight {
        for square in &mut squares {
            *square = square.sqrt();
        }
        squares
    }

    /// `sum + x · y` in single precision.
    #[inline(always)]
    fn add_product(self, mut sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        for (sum, y) in sum.iter_mut().zip(y) {
            *sum = x.mul_add(y, *sum);
        }
        sum
    }

    /// [`Self::add_square`] in single precision.
    #[inline(always)]
    fn add_square_single(self, mut sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        for (sum, y) in sum.iter_mut().zip(y) {
            *sum = (x - y).mul_add(x - y, *sum);
        }
        sum
    }

    /// `sum + x` in the lanes where `y` is not NaN, and `sum` in the others.
    #[inline(always)]
    fn add_single_if_observed(self, sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        lanewise(sum, y, |sum, y| sum + if y.is_nan() { 0.0 } else { x })
    }

    /// [`Self::greater`] in single precision.
    #[inline(always)]
    fn greater_single(self, a: Sixteen, b: Sixteen) -> Sixteen {
        lanewise(a, b, |a, b| if a > b { a } else { b })
    }

    /// [`Self::lesser`] in single precision.
    #[inline(always)]
    fn lesser_single(self, a: Sixteen, b: Sixteen) -> Sixteen {
        lanewise(a, b, |a, b| if a < b { a } else { b })
    }

    /// The same in the selected lanes, and `b` in the others.
    #[inline(always)]
    fn lesser_single_where(self, mut a: Sixteen, b: Sixteen, mask: u16) -> Sixteen {
        for (i, lane) in a.iter_mut().enumerate() {
            *lane = if mask >> i & 1 == 1 { *lane } else { f32::NAN };
        }
        self.lesser_single(a, b)
    }

    /// The least lane. None may be negative or NaN.
    #[inline(always)]
    fn least_single(self, values: Sixteen) -> f32 {
        // The bits of such values order as the values do.
        f32::from_bits(values.into_iter().fold(u32::MAX, |least, x| least.min(x.to_bits())))
    }

    /// [`Self::less`] in single precision.
    #[inline(always)]
    fn less_single(self, a: Sixteen, b: Sixteen) -> u16 {
        (0..16).fold(0, |mask, i| mask | u16::from(a[i] < b[i]) << i)
    }

    /// Puts `entry` into an ascending list, whose last entry falls off.
    #[inline(always)]
    fn insert_sorted(self, mut list: [u64; 16], entry: u64) -> [u64; 16] {
        let mut before = 0;
        for slot in &mut list {
            (*slot, before) = ((*slot).min(entry.max(before)), *slot);
        }
        list
    }

    /// One bit of each word, in the words' order.
    #[inline(always)]
    fn column_of_bits(self, words: &[u64; 64], bit: usize) -> u64 {
        (0..64).fold(0, |column, i| column | (words[i] >> bit & 1) << i)
    }

    /// The columns of a square, as rows. A plain loop would be compiled to gathers, which are slow.
    #[inline(always)]
    fn transposed(self, rows: [Eight; 8]) -> [Eight; 8] {
        transposed(rows)
    }

    /// The same in single precision.
    #[inline(always)]
    fn transposed_single(self, rows: [Sixteen; 16]) -> [Sixteen; 16] {
        transposed(rows)
    }

    /// Hints that `place` is about to be used. Any address is allowed.
    #[inline(always)]
    fn prefetch(self, _place: *const f64) {}
}

pub(crate) type Eight = [f64; 8];
pub(crate) type Sixteen = [f32; 16];

/// A function of two vectors, lane by lane.
#[inline(always)]
pub(crate) fn lanewise<T: Copy, const N: usize>(
    mut a: [T; N],
    b: [T; N],
    function: impl Fn(T, T) -> T,
) -> [T; N] {
    for (a, b) in a.iter_mut().zip(b) {
        *a = function(*a, b);
    }
    a
}

#[inline(always)]
fn transposed<T: Copy, const N: usize>(rows: [[T; N]; N]) -> [[T; N]; N] {
    let mut columns = rows;
    for (i, row) in rows.iter().enumerate() {
        for (column, &value) in columns.iter_mut().zip(row) {
            column[i] = value;
        }
    }
    columns
}

/// The natural logarithm of a positive, normal number, to within a few units in the last place. It
/// has no branch, so a loop of them is vectorised.
#[inline(always)]
pub(crate) fn ln(value: f64) -> f64 {
    use std::f64::consts::{FRAC_1_SQRT_2, LN_2};
    // value = 2ᵉ · f, with f from 1/√2 to √2.
    let exponent = value.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64 >> 52;
    let fraction = f64::from_bits(value.to_bits().wrapping_sub((exponent << 52) as u64));
    // ln f = 2 (z + z³/3 + z⁵/5 + …), where z² < 0.03, so that ten terms reach 2⁻⁵³.
    let z = (fraction - 1.0) / (fraction + 1.0);
    let mut series: f64 = 0.0;
    for odd in [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series.mul_add(z * z, 2.0 / odd);
    }
    f64::from(exponent as i32).mul_add(LN_2, z * series)
}

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Lanes for Portable {
    const ACCUMULATORS: usize = 4;
}

#[cfg(target_arch = "x86_64")]
mod x86;

#[derive(Clone, Copy)]
pub(crate) enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl Level {
    /// The levels that this processor has, slowest first.
    fn available() -> Vec<(&'static str, Level)> {
        let levels = [
            Some(("portable", Level::Portable)),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(|simd| ("avx2", Level::Avx2(simd))),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(|simd| ("avx512", Level::Avx512(simd))),
        ];
        levels.into_iter().flatten().collect()
    }

    /// The fastest level, unless `FWPD_SIMD` names another that the processor has.
    pub(crate) fn current() -> Level {
        static CHOSEN: LazyLock<Level> = LazyLock::new(|| {
            let wanted = std::env::var("FWPD_SIMD").unwrap_or_default();
            let levels = Level::available();
            let chosen = levels.iter().find(|(name, _)| *name == wanted).or(levels.last());
            chosen.map_or(Level::Portable, |(_, level)| *level)
        });
        #[cfg(test)]
        if let Some(level) = FORCED.get() {
            return level;
        }
        *CHOSEN
    }
}

/// Compiles `body` once per instruction set and runs the chosen copy.
///
/// Whatever `body` calls in its hot loops must be `#[inline(always)]` to share that set.
macro_rules! vectorized {
    (|$lanes:pat_param| $body:expr) => {
        match $crate::simd::Level::current() {
            $crate::simd::Level::Portable => {
                let $lanes = $crate::simd::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2(simd) => simd.vectorize($crate::simd::once(
                #[inline(always)]
                || {
                    let $lanes = simd;
                    $body
                },
            )),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512(simd) => simd.vectorize($crate::simd::once(
                #[inline(always)]
                || {
                    let $lanes = simd;
                    $body
                },
            )),
        }
    };
}
pub(crate) use vectorized;

/// Makes a closure `FnOnce` alone. Any other is called through a shim that the compiler may leave
/// out of line, without the instruction set, which is thirty times slower.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<T>(body: impl FnOnce() -> T) -> impl FnOnce() -> T {
    body
}

/// The positions of the set bits, lowest first.
#[derive(Clone, Copy)]
pub(crate) struct Ones(pub u64);

impl Iterator for Ones {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let position = self.0.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(position)
    }
}

#[cfg(test)]
thread_local!(static FORCED: std::cell::Cell<Option<Level>> = const { std::cell::Cell::new(None) });

/// Runs a check once on each instruction set of this processor, the portable one included.
#[cfg(test)]
pub(crate) fn on_every_level(mut check: impl FnMut()) {
    for (_, level) in Level::available() {
        FORCED.set(Some(level));
        check();
    }
    FORCED.set(None);
}
