//! Times the kernels on one thread.
//!
//! `cargo bench` uses synthetic data, and sets each kernel against the machine's limits and
//! against itself at ten times the rows. `scripts/benchmark.py` passes `KERNEL FILE ROWS CLUSTERS`
//! to time one kernel on raw doubles beside its peer.

use std::hint::black_box;
use std::time::Instant;

use fwpd_bench::{Dissimilarities, Fwpd, KMeans, Linkage, Matrix, Mechanism, Result, impute};
use rand::{RngExt, SeedableRng};

fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = black_box(work());
    (start.elapsed().as_secs_f64(), result)
}

/// One kernel's time; for k-means, per iteration, from row `i` in cluster `i % clusters`.
fn time(kernel: &str, data: &Matrix, clusters: usize) -> Result<f64> {
    let measure = Fwpd::new(0.25)?;
    Ok(match kernel {
        "linkage" => {
            // A copy, so that nothing learned while computing distances helps the linkage.
            let distances = Dissimilarities::euclidean(data)?;
            let ready = Dissimilarities::from_fn(data.rows(), |i, j| distances.get(i, j))?;
            seconds(|| Linkage::Average.cluster(ready)).0
        }
        "knni" => seconds(|| impute::knn(data, 5)).0,
        "fwpd" => seconds(|| measure.dissimilarities(data)).0,
        "kmeans" => {
            let initial: Vec<usize> = (0..data.rows()).map(|row| row % clusters).collect();
            let (total, fit) =
                seconds(|| KMeans::new(clusters).max_iter(50).fit_fwpd(data, &measure, &initial));
            total / fit?.iterations as f64
        }
        #[cfg(feature = "cli")]
        "em-diagonal" | "em-full" => {
            // On all cores. The difference of two runs leaves out the work before the first step.
            let steps = |count| fwpd_bench::bindings::em_steps(data, clusters, &kernel[3..], count);
            let [few, many] = [2, 22].map(|count| seconds(|| steps(count)));
            few.1.and(many.1)?;
            (many.0 - few.0) / 20.0
        }
        other => panic!("unknown kernel {other}; use linkage, knni, fwpd, kmeans or em-SHAPE"),
    })
}

fn best_of(repeats: usize, mut measure: impl FnMut() -> Result<f64>) -> Result<f64> {
    (0..repeats).try_fold(f64::INFINITY, |best, _| Ok(best.min(measure()?)))
}

/// Uniform noise has no groups, so k-means keeps moving every centroid.
fn noise(rows: usize, columns: usize, missing: f64) -> Result<Matrix> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let data = Matrix::new(rows, columns, (0..rows * columns).map(|_| rng.random()).collect())?;
    Mechanism::Mcar.ampute(&data, missing, 1)
}

/// The operations per second of a large matrix product, and the bytes per second of a stream.
fn limits() -> Result<(f64, f64)> {
    let square = faer::Mat::from_fn(1200, 1200, |i, j| (i + j) as f64);
    let product = best_of(5, || Ok(seconds(|| &square * &square).0))?;
    let mut values = vec![1.0_f64; 60_000_000];
    let stream =
        best_of(5, || Ok(seconds(|| black_box(&mut values).iter_mut().for_each(|x| *x += 1.0)).0))?;
    Ok((2.0 * 1200.0_f64.powi(3) / product, 8.0 * 6e7 / stream))
}

fn survey() -> Result<()> {
    let (flops, bandwidth) = limits()?;
    println!(
        "Matrix product: {:.1} GFLOP/s. Updating memory: {:.1} GB/s.\n",
        flops / 1e9,
        bandwidth / 1e9
    );
    println!(
        "| kernel | shape | time | share of the limit | time against a tenth of the rows |\n|---|---|---|---|---|"
    );
    for (kernel, rows, columns) in [
        ("fwpd", 4000, 617),
        ("fwpd", 11_000, 16),
        ("knni", 4000, 617),
        ("knni", 11_000, 16),
        ("linkage", 11_000, 16),
        ("kmeans", 1_000_000, 16),
    ] {
        let missing = if kernel == "linkage" { 0.0 } else { 0.25 };
        let (small, large) = (noise(rows / 10, columns, missing)?, noise(rows, columns, missing)?);
        let (small, large) =
            (best_of(9, || time(kernel, &small, 10))?, best_of(3, || time(kernel, &large, 10))?);
        // A pair costs one multiply-add per feature that its first row observes.
        let (n, per_pair) = (rows as f64, 2.0 * (1.0 - missing) * columns as f64);
        let (least, limit) = match kernel {
            "fwpd" => (n * n / 2.0 * per_pair / flops, "FLOP"),
            "knni" => (n * n * per_pair / flops, "FLOP"),
            "linkage" => (2.0 * 8.0 * n * n / 2.0 / bandwidth, "bandwidth, for two passes"),
            _ => (2.0 * 8.0 * n * columns as f64 / bandwidth, "bandwidth, for two passes"),
        };
        println!(
            "| {kernel} | {rows} × {columns} | {:.0} ms | {:.0}% of {limit} | {:.1}× |",
            1e3 * large,
            100.0 * least / large,
            large / small
        );
    }
    Ok(())
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [kernel, file, rows, clusters] = arguments.as_slice() else { return Ok(survey()?) };
    let values: Vec<f64> =
        std::fs::read(file)?.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
    let (rows, clusters): (usize, usize) = (rows.parse()?, clusters.parse()?);
    let data = Matrix::new(rows, values.len() / rows, values)?;
    println!("{}", best_of(2, || time(kernel, &data, clusters))?);
    Ok(())
}
