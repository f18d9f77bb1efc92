//! The blocked kernels behind every distance.
//!
//! They subtract and square directly. The usual `|x|² + |y|² - 2x·y` saves the subtraction, but it
//! needs three products when there are gaps, and it loses the distance between close rows far
//! from the origin.

use std::ops::{Deref, DerefMut, Range};

use super::MISMATCH;
use crate::data::Matrix;
use crate::simd::{Eight, Lanes, Ones, lanewise, vectorized};

/// Rows per panel.
pub(crate) const PANEL: usize = 64;
/// Features per pass: that much of a panel (24 KiB) stays in the first-level cache.
pub(crate) const CHUNK: usize = 48;

/// One value for each row of a panel.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Strip(pub [f64; PANEL]);

impl Strip {
    pub(crate) const ZERO: Strip = Strip([0.0; PANEL]);

    #[inline(always)]
    pub(crate) fn vectors(&self) -> &[Eight] {
        self.0.as_chunks().0
    }

    #[inline(always)]
    pub(crate) fn vectors_mut(&mut self) -> &mut [Eight] {
        self.0.as_chunks_mut().0
    }

    /// A bit for each lane that is less than `bound`.
    #[inline(always)]
    pub(crate) fn below(&self, lanes: impl Lanes, bound: f64) -> u64 {
        let mut bits = 0;
        for (v, &vector) in self.vectors().iter().enumerate() {
            bits |= u64::from(lanes.less(vector, [bound; 8])) << (8 * v);
        }
        bits
    }
}

impl Deref for Strip {
    type Target = [f64; PANEL];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Strip {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Rows that are compared, one at a time, with whole panels.
pub(crate) struct Queries<'a> {
    data: &'a Matrix,
    /// For each row and chunk of features, a bit per observed feature.
    observed: Vec<u64>,
    chunks: usize,
    /// Whether all cells are observed numbers.
    only_numbers: bool,
    /// For each chunk of features, a bit per category.
    categories: Vec<u64>,
    level_costs: Option<&'a LevelCosts>,
}

/// For centroids, which hold a share of each level and not one level: what a row adds to its squared
/// distance by having each level.
pub(crate) struct LevelCosts {
    /// A row per centroid.
    pub(crate) costs: Matrix,
    /// Where each feature's levels are in a row of `costs`.
    pub(crate) places: Vec<Range<usize>>,
}

impl LevelCosts {
    #[inline(always)]
    pub(crate) fn of(&self, centroid: usize, feature: usize) -> &[f64] {
        &self.costs.row(centroid)[self.places[feature].clone()]
    }
}

impl<'a> Queries<'a> {
    pub(crate) fn new(data: &'a Matrix) -> Self {
        let chunks = data.columns().div_ceil(CHUNK);
        let mut observed = Vec::with_capacity(data.rows() * chunks);
        vectorized!(|lanes| for row in data.iter_rows() {
            for chunk in row.chunks(CHUNK) {
                observed.push(observed_bits(lanes, chunk));
            }
        });
        let count: usize = observed.iter().map(|bits| bits.count_ones() as usize).sum();
        let only_numbers = count == data.values().len() && !data.has_categories();
        let mut categories = vec![0; chunks];
        for feature in (0..data.columns()).filter(|&l| !only_numbers && data.levels(l) > 0) {
            categories[feature / CHUNK] |= 1 << (feature % CHUNK);
        }
        Self { data, observed, chunks, only_numbers, categories, level_costs: None }
    }

    /// Takes the rows as centroids, whose categories have these costs.
    pub(crate) fn with_level_costs(self, level_costs: Option<&'a LevelCosts>) -> Self {
        Self { level_costs, ..self }
    }

    /// A bit for each feature of a chunk that the row observes.
    #[inline(always)]
    pub(crate) fn observed(&self, row: usize, chunk: usize) -> u64 {
        self.observed[row * self.chunks + chunk]
    }

    /// A bit for each that it lacks.
    #[inline(always)]
    pub(crate) fn missing(&self, row: usize, chunk: usize) -> u64 {
        !self.observed(row, chunk) & ((1 << (self.data.columns() - chunk * CHUNK).min(CHUNK)) - 1)
    }

    /// A row's squared distances to eight others, with the bits of [`Panels::squared`], and how
    /// many features it shares with each.
    #[inline(always)]
    pub(crate) fn compare_eight(
        &self,
        lanes: impl Lanes,
        row: usize,
        others: [usize; 8],
    ) -> [Eight; 2] {
        let (own, theirs) = (self.data.row(row), others.map(|other| self.data.row(other)));
        let (mut squares, mut shared) = ([0.0; 8], [0; 8]);
        for chunk in 0..self.chunks {
            let bits = self.observed(row, chunk);
            for (shared, other) in shared.iter_mut().zip(others) {
                *shared += (bits & self.observed(other, chunk)).count_ones();
            }
            for l in Ones(bits) {
                let (l, mut values) = (chunk * CHUNK + l, [0.0; 8]);
                for lane in 0..8 {
                    values[lane] = theirs[lane][l];
                }
                squares = match self.data.levels(l) {
                    0 => lanes.add_square_observed(squares, own[l], values),
                    _ => add_mismatch(lanes, squares, own[l], values),
                };
            }
        }
        [squares, shared.map(f64::from)]
    }
}

#[inline(always)]
fn observed_bits(lanes: impl Lanes, values: &[f64]) -> u64 {
    let (vectors, rest) = values.as_chunks::<8>();
    let mut bits = 0;
    for value in rest.iter().rev() {
        bits = bits << 1 | u64::from(!value.is_nan());
    }
    for &vector in vectors.iter().rev() {
        bits = bits << 8 | u64::from(lanes.less(vector, [f64::INFINITY; 8]));
    }
    bits
}

/// The features from `first` on of up to 64 rows, a strip for each. Those past the last column are
/// unspecified.
#[inline(always)]
fn eight_features(lanes: impl Lanes, rows: &[f64], columns: usize, first: usize) -> [Strip; 8] {
    let mut strips = [Strip::ZERO; 8];
    for v in 0..8 {
        let mut square = [[f64::NAN; 8]; 8];
        for (lane, values) in square.iter_mut().enumerate() {
            let rest = rows.get((8 * v + lane) * columns + first..).unwrap_or_default();
            match rest.first_chunk() {
                Some(eight) => *values = *eight,
                None => values[..rest.len()].copy_from_slice(rest),
            }
            // These are more streams than the processor follows by itself.
            lanes.prefetch(rest.as_ptr().wrapping_add(32));
        }
        for (strip, &values) in strips.iter_mut().zip(&lanes.transposed(square)) {
            strip.vectors_mut()[v] = values;
        }
    }
    strips
}

/// A matrix regrouped so that one feature of 64 rows is contiguous.
pub(crate) struct Panels {
    columns: usize,
    /// Panel after panel, a strip per feature. Lanes past the last row are missing.
    strips: Vec<Strip>,
    /// The observed lanes of each strip.
    masks: Vec<[u8; 8]>,
    complete: bool,
}

impl Panels {
    pub(crate) fn new(data: &Matrix) -> Self {
        let columns = data.columns();
        let size = data.rows().div_ceil(PANEL) * columns;
        let (mut strips, mut masks) = (Vec::with_capacity(size), Vec::with_capacity(size));
        let mut observed = 0;
        vectorized!(|lanes| for rows in data.values().chunks(PANEL * columns) {
            for first in (0..columns).step_by(8) {
                let block = eight_features(lanes, rows, columns, first);
                for strip in &block[..(columns - first).min(8)] {
                    let bits = observed_bits(lanes, &strip[..]);
                    observed += bits.count_ones() as usize;
                    masks.push(bits.to_le_bytes());
                    strips.push(*strip);
                }
            }
        });
        Self { columns, strips, masks, complete: observed == data.values().len() }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.complete
    }

    pub(crate) fn count(&self) -> usize {
        self.strips.len() / self.columns
    }

    /// How many queries to take through a panel together, to pay for loading it.
    pub(crate) fn block(&self) -> usize {
        if self.is_narrow() { 8 } else { 32 }
    }

    /// Whether a whole panel stays in the first-level cache.
    fn is_narrow(&self) -> bool {
        self.columns <= CHUNK
    }

    #[inline(always)]
    pub(crate) fn strip(&self, panel: usize, feature: usize) -> &Strip {
        &self.strips[panel * self.columns + feature]
    }

    /// The lanes of [`Self::strip`] that are observed.
    #[inline(always)]
    pub(crate) fn mask(&self, panel: usize, feature: usize) -> [u8; 8] {
        self.masks[panel * self.columns + feature]
    }

    /// For each `(query, slot)`, sets `tile[slot]` to the squared distances between that query
    /// and the panel's rows over their shared features. Lanes past the last row are unspecified.
    #[inline(always)]
    pub(crate) fn squared<L: Lanes>(
        &self,
        lanes: L,
        panel: usize,
        queries: &Queries,
        wanted: impl Iterator<Item = (usize, usize)> + Clone,
        tile: &mut [Strip],
    ) {
        if queries.data.has_categories() {
            return self.squared_mixed(panel, queries, &mut wanted.clone(), tile);
        }
        // With each query, a share of the next chunk is fetched. A few leave no time for that.
        let count = wanted.size_hint().1.unwrap_or(0);
        let fetched = if self.is_narrow() || count < 4 { 0 } else { CHUNK.div_ceil(count) };
        for chunk in 0..queries.chunks {
            let (first, width) = (chunk * CHUNK, (self.columns - chunk * CHUNK).min(CHUNK));
            let strips = &self.strips[panel * self.columns + first..][..width];
            let mut wanted = wanted.clone();
            // With no gaps and enough registers, each load serves two queries.
            let by_twos = self.complete && queries.only_numbers && L::ACCUMULATORS == 8;
            let mut ahead = strips.as_ptr_range().end.cast::<f64>();
            while let Some((query, slot)) = wanted.next() {
                for _ in 0..8 * fetched * (1 + usize::from(by_twos)) {
                    lanes.prefetch(ahead);
                    ahead = ahead.wrapping_add(8);
                }
                let values = &queries.data.row(query)[first..][..width];
                if by_twos && let Some((second, its_slot)) = wanted.next() {
                    let values = [values, &queries.data.row(second)[first..][..width]];
                    let so_far = match chunk {
                        0 => [Strip::ZERO; 2],
                        _ => [tile[slot], tile[its_slot]],
                    };
                    [tile[slot], tile[its_slot]] = accumulate_two(lanes, so_far, values, strips);
                    continue;
                }
                let features = Ones(queries.observed(query, chunk));
                let out = tile[slot].vectors_mut();
                for part in 0..8 / L::ACCUMULATORS {
                    let part = part * L::ACCUMULATORS;
                    let out = &mut out[part..][..L::ACCUMULATORS];
                    if self.complete {
                        accumulate::<L>(
                            out,
                            chunk == 0,
                            features,
                            #[inline(always)]
                            |sum, l, v| {
                                lanes.add_square(sum, values[l], strips[l].vectors()[part + v])
                            },
                        );
                    } else {
                        accumulate::<L>(
                            out,
                            chunk == 0,
                            features,
                            #[inline(always)]
                            |sum, l, v| {
                                lanes.add_square_observed(
                                    sum,
                                    values[l],
                                    strips[l].vectors()[part + v],
                                )
                            },
                        );
                    }
                }
            }
        }
    }

    /// The same for rows with categories. It is compiled once, not into each caller.
    #[inline(never)]
    fn squared_mixed(
        &self,
        panel: usize,
        queries: &Queries,
        wanted: &mut dyn Iterator<Item = (usize, usize)>,
        tile: &mut [Strip],
    ) {
        let strips = &self.strips[panel * self.columns..][..self.columns];
        vectorized!(|lanes| for (query, slot) in wanted {
            sum_mixed(lanes, queries, query, strips, &mut tile[slot]);
        });
    }

    /// Whether [`Self::distances`] applies: no gaps, one chunk, and registers for two queries.
    #[inline(always)]
    pub(super) fn suits_distances<L: Lanes>(&self, _: L, queries: &Queries) -> bool {
        self.complete && queries.only_numbers && self.is_narrow() && L::ACCUMULATORS == 8
    }

    /// The roots of [`Self::squared`]. They cost as much as the sums but use another unit of the
    /// processor, so those of two rows are taken between the features of the next two.
    #[inline(always)]
    pub(super) fn distances(
        &self,
        lanes: impl Lanes,
        panel: usize,
        queries: &Queries,
        rows: &[usize],
        tile: &mut [Strip],
    ) {
        let strips = &self.strips[panel * self.columns..][..self.columns];
        let mut squares = [[0.0; 8]; 16];
        for step in 0..=rows.len().div_ceil(2) {
            let mut sums = [Strip::ZERO; 2];
            let mut rooted = 0;
            if let Some(&first) = rows.get(2 * step) {
                let second = rows.get(2 * step + 1).copied().unwrap_or(first);
                let values = queries.data.row(first).iter().zip(queries.data.row(second));
                for (strip, (x, y)) in strips.iter().zip(values) {
                    let values = [std::slice::from_ref(x), std::slice::from_ref(y)];
                    sums = accumulate_two(lanes, sums, values, std::slice::from_ref(strip));
                    if step > 0 && rooted < 16 {
                        squares[rooted] = lanes.root(squares[rooted]);
                        rooted += 1;
                    }
                }
            }
            if step > 0 {
                for square in &mut squares[rooted..] {
                    *square = lanes.root(*square);
                }
                for (strip, roots) in
                    tile[2 * step - 2..rows.len()].iter_mut().zip(squares.as_chunks::<8>().0)
                {
                    strip.vectors_mut().copy_from_slice(roots);
                }
            }
            squares = bytemuck::cast([sums[0].0, sums[1].0]);
        }
    }

    /// The total weight of the features that the query shares with each of the panel's rows.
    ///
    /// It starts from each row's own total and takes off what the query lacks, which is usually
    /// the shorter list. Weights are whole numbers, so that is exact.
    #[inline(always)]
    pub(crate) fn shared<L: Lanes>(
        &self,
        lanes: L,
        panel: usize,
        queries: &Queries,
        query: usize,
        weights: &FeatureWeights,
    ) -> Strip {
        let masks = &self.masks[panel * self.columns..][..self.columns];
        let mut shared = weights.observed[panel];
        for part in 0..8 / L::ACCUMULATORS {
            let part = part * L::ACCUMULATORS;
            let out = &mut shared.vectors_mut()[part..][..L::ACCUMULATORS];
            let mut sums = [[0.0; 8]; 8];
            sums[..L::ACCUMULATORS].copy_from_slice(out);
            for chunk in 0..queries.chunks {
                for l in Ones(queries.missing(query, chunk)) {
                    let l = chunk * CHUNK + l;
                    let (weight, masks) = (-weights.of_feature[l], &masks[l][part..]);
                    for v in 0..L::ACCUMULATORS {
                        sums[v] = lanes.add_where(sums[v], weight, masks[v]);
                    }
                }
            }
            out.copy_from_slice(&sums[..L::ACCUMULATORS]);
        }
        shared
    }
}

/// Folds `step(sum, feature, vector)` over the features, with the sums held in registers.
#[inline(always)]
fn accumulate<L: Lanes>(
    out: &mut [Eight],
    from_zero: bool,
    features: Ones,
    step: impl Fn(Eight, usize, usize) -> Eight,
) {
    let mut sums = [[0.0; 8]; 8];
    if !from_zero {
        sums[..L::ACCUMULATORS].copy_from_slice(out);
    }
    for l in features {
        for (v, sum) in sums[..L::ACCUMULATORS].iter_mut().enumerate() {
            *sum = step(*sum, l, v);
        }
    }
    out.copy_from_slice(&sums[..L::ACCUMULATORS]);
}

/// Sets `out` to a query's squared distances over numbers and categories.
#[inline(always)]
fn sum_mixed(
    lanes: impl Lanes,
    queries: &Queries,
    query: usize,
    strips: &[Strip],
    out: &mut Strip,
) {
    let values = queries.data.row(query);
    let mut sums = [[0.0; 8]; 8];
    for chunk in 0..queries.chunks {
        for place in Ones(queries.observed(query, chunk)) {
            let feature = chunk * CHUNK + place;
            let value = values[feature];
            let theirs = strips[feature].vectors();
            if queries.categories[chunk] >> place & 1 == 0 {
                for v in 0..8 {
                    sums[v] = lanes.add_square_observed(sums[v], value, theirs[v]);
                }
            } else if let Some(level_costs) = queries.level_costs {
                let mut costs = Strip::ZERO;
                look_up(level_costs.of(query, feature), &strips[feature], &mut costs);
                for (sum, &costs) in sums.iter_mut().zip(costs.vectors()) {
                    *sum = lanewise(*sum, costs, |sum, cost| sum + cost);
                }
            } else {
                for v in 0..8 {
                    sums[v] = add_mismatch(lanes, sums[v], value, theirs[v]);
                }
            }
        }
    }
    out.vectors_mut().copy_from_slice(&sums);
}

/// Adds [`MISMATCH`] in the lanes that hold another level. A gap adds nothing.
#[inline(always)]
fn add_mismatch(lanes: impl Lanes, sum: Eight, level: f64, theirs: Eight) -> Eight {
    // Levels are whole numbers, so different ones are at least 1 apart.
    let differs = lanes.less([0.5; 8], lanes.add_square([0.0; 8], level, theirs));
    lanes.add_where(sum, MISMATCH, differs)
}

/// Writes the cost of each lane's level. `out` comes in as zeros, which the gaps keep.
#[inline(always)]
fn look_up(costs: &[f64], levels: &Strip, out: &mut Strip) {
    // For a few levels, a comparison with each is faster than a look-up for each lane.
    if costs.len() <= 8 {
        for (level, &cost) in costs.iter().enumerate() {
            for (out, &own) in out.iter_mut().zip(levels.iter()) {
                *out += if own == level as f64 { cost } else { 0.0 };
            }
        }
        return;
    }
    for (out, &level) in out.iter_mut().zip(levels.iter()) {
        *out = if level.is_nan() { 0.0 } else { costs[level as u32 as usize] };
    }
}

/// Adds the squared differences between two complete queries and the strips.
#[inline(always)]
fn accumulate_two(
    lanes: impl Lanes,
    [mut a, mut b]: [Strip; 2],
    values: [&[f64]; 2],
    strips: &[Strip],
) -> [Strip; 2] {
    for ((strip, &x), &y) in strips.iter().zip(values[0]).zip(values[1]) {
        for v in 0..8 {
            a.vectors_mut()[v] = lanes.add_square(a.vectors()[v], x, strip.vectors()[v]);
            b.vectors_mut()[v] = lanes.add_square(b.vectors()[v], y, strip.vectors()[v]);
        }
    }
    [a, b]
}

/// A whole-number weight per feature, summed for the rows of some panels.
pub(crate) struct FeatureWeights {
    pub(super) of_feature: Vec<f64>,
    /// The weight that each row observes, a strip per panel.
    pub(crate) observed: Vec<Strip>,
}

impl FeatureWeights {
    pub(crate) fn new(panels: &Panels, of_feature: Vec<f64>) -> Self {
        let mut observed = vec![Strip::ZERO; panels.count()];
        vectorized!(|lanes| for (sums, masks) in
            observed.iter_mut().zip(panels.masks.chunks(panels.columns))
        {
            for (&weight, masks) in of_feature.iter().zip(masks) {
                for (sum, &mask) in sums.vectors_mut().iter_mut().zip(masks) {
                    *sum = lanes.add_where(*sum, weight, mask);
                }
            }
        });
        Self { of_feature, observed }
    }

    /// The weight that a row observes.
    #[inline(always)]
    pub(crate) fn of_row(&self, row: usize) -> f64 {
        self.observed[row / PANEL][row % PANEL]
    }
}
