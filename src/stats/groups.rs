//! Tests and intervals for comparing groups of rows.

use rand::seq::SliceRandom;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::random::generator;

const PERMUTATIONS: usize = 1999;

/// Kruskal and Wallis's H, corrected for ties. `sorted` has each value and its group, ascending.
pub(crate) fn kruskal_wallis(sorted: &[(f64, usize)], groups: usize) -> f64 {
    let middle = (sorted.len() as f64 + 1.0) / 2.0;
    // For each group, its rows and the sum of their ranks less the middle one.
    let mut totals = vec![(0.0, 0.0); groups];
    let mut squares = 0.0;
    let mut below = 0.0;
    for tied in sorted.chunk_by(|a, b| a.0 == b.0) {
        let size = tied.len() as f64;
        let rank = below + (size + 1.0) / 2.0 - middle;
        for &(_, group) in tied {
            totals[group].0 += 1.0;
            totals[group].1 += rank;
        }
        squares += size * rank * rank;
        below += size;
    }
    let between: f64 = totals.iter().map(|&(rows, sum)| sum * sum / f64::max(rows, 1.0)).sum();
    if squares > 0.0 { (below - 1.0) * between / squares } else { 0.0 }
}

/// Each cell's count and the count that independence would give, but for empty rows and columns.
fn with_expected(counts: &[Vec<usize>]) -> Vec<(f64, f64)> {
    let all: usize = counts.iter().flatten().sum();
    let column = |level: usize| counts.iter().map(|row| row[level]).sum::<usize>() as f64;
    let columns: Vec<f64> = (0..counts.first().map_or(0, Vec::len)).map(column).collect();
    let mut cells = Vec::new();
    for row in counts {
        let share = row.iter().sum::<usize>() as f64 / all as f64;
        cells.extend(row.iter().zip(&columns).map(|(&count, total)| (count as f64, share * total)));
    }
    cells.retain(|cell| cell.1 > 0.0);
    cells
}

/// Pearson's statistic for a table of counts.
pub(crate) fn chi_squared(counts: &[Vec<usize>]) -> f64 {
    with_expected(counts)
        .iter()
        .map(|(count, expected)| (count - expected).powi(2) / expected)
        .sum()
}

pub(crate) fn chi_squared_p(statistic: f64, freedom: usize) -> Option<f64> {
    Some(ChiSquared::new(freedom as f64).ok()?.sf(statistic))
}

/// Cochran's rule: χ² is a poor guide if a fifth of the expected counts are below 5, or any below 1.
pub(crate) fn is_sparse(counts: &[Vec<usize>]) -> bool {
    let cells = with_expected(counts);
    5 * cells.iter().filter(|it| it.1 < 5.0).count() > cells.len()
        || cells.iter().any(|it| it.1 < 1.0)
}

/// The share of random tables with the same totals whose χ² is at least as large, counting this one.
pub(crate) fn permutation_p(counts: &[Vec<usize>], seed: u64) -> f64 {
    let cells = counts.iter().flat_map(|row| row.iter().enumerate());
    let mut levels: Vec<usize> =
        cells.flat_map(|(level, &rows)| std::iter::repeat_n(level, rows)).collect();
    let least = chi_squared(counts) * (1.0 - 1e-12);
    let mut rng = generator(seed);
    let mut as_large = 1;
    for _ in 0..PERMUTATIONS {
        levels.shuffle(&mut rng);
        let mut dealt = levels.iter();
        let deal = |row: &Vec<usize>| {
            let mut own = vec![0; row.len()];
            dealt.by_ref().take(row.iter().sum()).for_each(|&level| own[level] += 1);
            own
        };
        as_large += u32::from(chi_squared(&counts.iter().map(deal).collect::<Vec<_>>()) >= least);
    }
    f64::from(as_large) / (PERMUTATIONS + 1) as f64
}

/// Wilson's 95% interval of a share.
pub(crate) fn wilson(count: usize, of: usize) -> Option<(f64, f64)> {
    const Z: f64 = 1.959_963_984_540_054;
    let rows = of as f64 + Z * Z;
    let centre = (count as f64 + Z * Z / 2.0) / rows;
    let half = Z / rows * (count as f64 * (of - count) as f64 / of as f64 + Z * Z / 4.0).sqrt();
    (of > 0).then(|| ((centre - half).max(0.0), (centre + half).min(1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    /// The figures are SciPy's: `kruskal`, `chi2_contingency`, `fisher_exact` and `binomtest`.
    #[test]
    fn the_tests_and_the_interval_match_scipy() {
        let sorted =
            [(1.0, 0), (2.0, 0), (2.0, 1), (3.0, 0), (4.0, 1), (4.0, 2), (4.0, 1), (7.0, 2)];
        let h = kruskal_wallis(&sorted, 4);
        assert_close(&[h, chi_squared_p(h, 2).unwrap()], &[4.4008438819, 0.1107564158], 1e-9);
        let counts = [vec![20, 5, 0, 9], vec![8, 14, 0, 11]];
        let statistic = chi_squared(&counts);
        assert_close(
            &[statistic, chi_squared_p(statistic, 2).unwrap()],
            &[9.5932267165, 0.0082576655],
            1e-9,
        );
        let few = [vec![5, 1], vec![1, 5]];
        assert!(is_sparse(&few) && !is_sparse(&counts));
        assert!((permutation_p(&few, 0) - 0.0801).abs() < 0.02);
        assert_close(
            &<[f64; 2]>::from(wilson(3, 20).unwrap()),
            &[0.0523687459, 0.3604188647],
            1e-9,
        );
    }
}
