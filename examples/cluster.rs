//! Builds a matrix with gaps, and clusters it with k-means-FWPD and with HAC-FWPD.

use fwpd_bench::{Fwpd, KMeans, Linkage, Matrix, adjusted_rand_index, random_partition};

fn main() -> fwpd_bench::Result<()> {
    const GAP: f64 = f64::NAN;
    let data = Matrix::from_rows(&[
        [170.0, 65.0, GAP],
        [168.0, GAP, 31.0],
        [172.0, 68.0, 29.0],
        [GAP, 22.0, 7.0],
        [121.0, 24.0, GAP],
        [118.0, 21.0, 6.0],
    ])?
    .standardized();
    let measure = Fwpd::new(Fwpd::advised_alpha(&data))?;

    let fit = KMeans::new(2).fit_fwpd(&data, &measure, &random_partition(data.rows(), 2, 1)?)?;
    println!("k-means: {:?} after {} iterations", fit.labels, fit.iterations);

    let cut = Linkage::Average.cluster(measure.dissimilarities(&data)?).cut(2)?;
    println!("HAC:     {cut:?}");
    println!("ARI between the two: {}", adjusted_rand_index(&fit.labels, &cut)?);
    Ok(())
}
