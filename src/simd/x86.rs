//! [`Lanes`] on AVX2 and AVX-512.

use std::arch::x86_64::{__m256, __m256d, __m512i, _CMP_LT_OQ, _CMP_ORD_Q, _MM_HINT_T1};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::{Eight, Lanes, Sixteen};

/// All-ones lanes for each four-bit mask.
static EXPANDED: [[u64; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut cell = 0;
    while cell < 64 {
        if (cell / 4) >> (cell % 4) & 1 == 1 {
            table[cell / 4][cell % 4] = u64::MAX;
        }
        cell += 1;
    }
    table
};

#[inline(always)]
fn halves(values: Eight) -> [__m256d; 2] {
    cast(values)
}

#[inline(always)]
fn keep(simd: V3, values: __m256d, mask: u8) -> __m256d {
    simd.avx._mm256_and_pd(values, cast(EXPANDED[usize::from(mask & 15)]))
}

#[inline(always)]
fn single_halves(values: Sixteen) -> [__m256; 2] {
    cast(values)
}

impl Lanes for V3 {
    const ACCUMULATORS: usize = 4;

    #[inline(always)]
    fn add_square(self, sum: Eight, x: f64, y: Eight) -> Eight {
        let (sum, x, y) = (halves(sum), self.avx._mm256_set1_pd(x), halves(y));
        let [low, high] = [self.avx._mm256_sub_pd(x, y[0]), self.avx._mm256_sub_pd(x, y[1])];
        cast([
            self.fma._mm256_fmadd_pd(low, low, sum[0]),
            self.fma._mm256_fmadd_pd(high, high, sum[1]),
        ])
    }

    #[inline(always)]
    fn greater(self, a: Eight, b: Eight) -> Eight {
        let (a, b) = (halves(a), halves(b));
        cast([self.avx._mm256_max_pd(a[0], b[0]), self.avx._mm256_max_pd(a[1], b[1])])
    }

    #[inline(always)]
    fn add_where(self, sum: Eight, x: f64, mask: u8) -> Eight {
        let (sum, x) = (halves(sum), self.avx._mm256_set1_pd(x));
        cast([
            self.avx._mm256_add_pd(sum[0], keep(self, x, mask)),
            self.avx._mm256_add_pd(sum[1], keep(self, x, mask >> 4)),
        ])
    }

    #[inline(always)]
    fn add_observed(self, sum: Eight, x: Eight) -> Eight {
        let (sum, x, avx) = (halves(sum), halves(x), self.avx);
        cast([
            avx._mm256_add_pd(
                sum[0],
                avx._mm256_and_pd(x[0], avx._mm256_cmp_pd::<_CMP_ORD_Q>(x[0], x[0])),
            ),
            avx._mm256_add_pd(
                sum[1],
                avx._mm256_and_pd(x[1], avx._mm256_cmp_pd::<_CMP_ORD_Q>(x[1], x[1])),
            ),
        ])
    }

    #[inline(always)]
    fn less(self, a: Eight, b: Eight) -> u8 {
        let (a, b, avx) = (halves(a), halves(b), self.avx);
        let low = avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[0], b[0]));
        let high = avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_LT_OQ>(a[1], b[1]));
        (low | high << 4) as u8
    }

    #[inline(always)]
    fn lesser(self, a: Eight, b: Eight) -> Eight {
        let (a, b) = (halves(a), halves(b));
        cast([self.avx._mm256_min_pd(a[0], b[0]), self.avx._mm256_min_pd(a[1], b[1])])
    }

    #[inline(always)]
    fn add_product(self, sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        let (sum, y) = (single_halves(sum), single_halves(y));
        let x = self.avx._mm256_set1_ps(x);
        cast([self.fma._mm256_fmadd_ps(x, y[0], sum[0]), self.fma._mm256_fmadd_ps(x, y[1], sum[1])])
    }

    #[inline(always)]
    fn add_square_single(self, sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        let (sum, x, y) = (single_halves(sum), self.avx._mm256_set1_ps(x), single_halves(y));
        let [low, high] = [self.avx._mm256_sub_ps(x, y[0]), self.avx._mm256_sub_ps(x, y[1])];
        cast([
            self.fma._mm256_fmadd_ps(low, low, sum[0]),
            self.fma._mm256_fmadd_ps(high, high, sum[1]),
        ])
    }

    #[inline(always)]
    fn greater_single(self, a: Sixteen, b: Sixteen) -> Sixteen {
        let (a, b) = (single_halves(a), single_halves(b));
        cast([self.avx._mm256_max_ps(a[0], b[0]), self.avx._mm256_max_ps(a[1], b[1])])
    }

    #[inline(always)]
    fn lesser_single(self, a: Sixteen, b: Sixteen) -> Sixteen {
        let (a, b) = (single_halves(a), single_halves(b));
        cast([self.avx._mm256_min_ps(a[0], b[0]), self.avx._mm256_min_ps(a[1], b[1])])
    }

    #[inline(always)]
    fn less_single(self, a: Sixteen, b: Sixteen) -> u16 {
        let (a, b, avx) = (single_halves(a), single_halves(b), self.avx);
        let low = avx._mm256_movemask_ps(avx._mm256_cmp_ps::<_CMP_LT_OQ>(a[0], b[0]));
        let high = avx._mm256_movemask_ps(avx._mm256_cmp_ps::<_CMP_LT_OQ>(a[1], b[1]));
        (low | high << 8) as u16
    }

    #[inline(always)]
    fn prefetch(self, place: *const f64) {
        self.sse._mm_prefetch::<_MM_HINT_T1>(place.cast());
    }
}

impl Lanes for V4 {
    const ACCUMULATORS: usize = 8;

    #[inline(always)]
    fn add_square(self, sum: Eight, x: f64, y: Eight) -> Eight {
        let gap = self.avx512f._mm512_sub_pd(cast([x; 8]), cast(y));
        cast(self.avx512f._mm512_fmadd_pd(gap, gap, cast(sum)))
    }

    #[inline(always)]
    fn greater(self, a: Eight, b: Eight) -> Eight {
        cast(self.avx512f._mm512_max_pd(cast(a), cast(b)))
    }

    #[inline(always)]
    fn add_where(self, sum: Eight, x: f64, mask: u8) -> Eight {
        cast(self.avx512f._mm512_mask_add_pd(cast(sum), mask, cast(sum), cast([x; 8])))
    }

    #[inline(always)]
    fn add_observed(self, sum: Eight, x: Eight) -> Eight {
        let observed = self.avx512f._mm512_cmp_pd_mask::<_CMP_ORD_Q>(cast(x), cast(x));
        cast(self.avx512f._mm512_mask_add_pd(cast(sum), observed, cast(sum), cast(x)))
    }

    #[inline(always)]
    fn less(self, a: Eight, b: Eight) -> u8 {
        self.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(cast(a), cast(b))
    }

    #[inline(always)]
    fn lesser(self, a: Eight, b: Eight) -> Eight {
        cast(self.avx512f._mm512_min_pd(cast(a), cast(b)))
    }

    #[inline(always)]
    fn root(self, squares: Eight) -> Eight {
        cast(self.avx512f._mm512_sqrt_pd(cast(squares)))
    }

    #[inline(always)]
    fn add_product(self, sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        cast(self.avx512f._mm512_fmadd_ps(cast([x; 16]), cast(y), cast(sum)))
    }

    #[inline(always)]
    fn add_square_single(self, sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        let gap = self.avx512f._mm512_sub_ps(cast([x; 16]), cast(y));
        cast(self.avx512f._mm512_fmadd_ps(gap, gap, cast(sum)))
    }

    #[inline(always)]
    fn greater_single(self, a: Sixteen, b: Sixteen) -> Sixteen {
        cast(self.avx512f._mm512_max_ps(cast(a), cast(b)))
    }

    #[inline(always)]
    fn lesser_single(self, a: Sixteen, b: Sixteen) -> Sixteen {
        cast(self.avx512f._mm512_min_ps(cast(a), cast(b)))
    }

    #[inline(always)]
    fn add_single_if_observed(self, sum: Sixteen, x: f32, y: Sixteen) -> Sixteen {
        let observed = self.avx512f._mm512_cmp_ps_mask::<_CMP_ORD_Q>(cast(y), cast(y));
        cast(self.avx512f._mm512_mask_add_ps(cast(sum), observed, cast(sum), cast([x; 16])))
    }

    #[inline(always)]
    fn lesser_single_where(self, a: Sixteen, b: Sixteen, mask: u16) -> Sixteen {
        cast(self.avx512f._mm512_mask_min_ps(cast(b), mask, cast(a), cast(b)))
    }

    #[inline(always)]
    fn less_single(self, a: Sixteen, b: Sixteen) -> u16 {
        self.avx512f._mm512_cmp_ps_mask::<_CMP_LT_OQ>(cast(a), cast(b))
    }

    #[inline(always)]
    fn column_of_bits(self, words: &[u64; 64], bit: usize) -> u64 {
        let mut column = [0; 8];
        for (byte, &words) in column.iter_mut().zip(words.as_chunks::<8>().0) {
            *byte = self.avx512f._mm512_test_epi64_mask(cast(words), cast([1_u64 << bit; 8]));
        }
        u64::from_le_bytes(column)
    }

    #[inline(always)]
    fn insert_sorted(self, list: [u64; 16], entry: u64) -> [u64; 16] {
        let (avx, [low, high], entry): (_, [__m512i; 2], _) =
            (self.avx512f, cast(list), cast([entry; 8]));
        let before_low = avx._mm512_alignr_epi64::<7>(low, cast([0_u64; 8]));
        let before_high = avx._mm512_alignr_epi64::<7>(high, low);
        cast([
            avx._mm512_min_epu64(low, avx._mm512_max_epu64(before_low, entry)),
            avx._mm512_min_epu64(high, avx._mm512_max_epu64(before_high, entry)),
        ])
    }

    /// Each round interleaves the upper half of the rows with the lower, lane by lane.
    #[inline(always)]
    fn transposed(self, mut rows: [Eight; 8]) -> [Eight; 8] {
        let low: __m512i = cast([0_u64, 8, 1, 9, 2, 10, 3, 11]);
        let high = self.avx512f._mm512_add_epi64(low, cast([4_u64; 8]));
        for _ in 0..3 {
            let old = rows;
            for i in 0..4 {
                let (upper, lower) = (cast(old[i]), cast(old[i + 4]));
                rows[2 * i] = cast(self.avx512f._mm512_permutex2var_pd(upper, low, lower));
                rows[2 * i + 1] = cast(self.avx512f._mm512_permutex2var_pd(upper, high, lower));
            }
        }
        rows
    }

    #[inline(always)]
    fn transposed_single(self, mut rows: [Sixteen; 16]) -> [Sixteen; 16] {
        let low: __m512i = cast([0_u32, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23]);
        let high = self.avx512f._mm512_add_epi32(low, cast([8_u32; 16]));
        for _ in 0..4 {
            let old = rows;
            for i in 0..8 {
                let (upper, lower) = (cast(old[i]), cast(old[i + 8]));
                rows[2 * i] = cast(self.avx512f._mm512_permutex2var_ps(upper, low, lower));
                rows[2 * i + 1] = cast(self.avx512f._mm512_permutex2var_ps(upper, high, lower));
            }
        }
        rows
    }

    #[inline(always)]
    fn prefetch(self, place: *const f64) {
        self.sse._mm_prefetch::<_MM_HINT_T1>(place.cast());
    }
}
