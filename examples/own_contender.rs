//! Runs the quickstart spec with one more contender: imputation by each feature's median.

use std::error::Error;

use fwpd_bench::{Answer, Contender, Experiment, Matrix, Returns, Task};

struct Median;

impl Contender for Median {
    fn version(&self) -> String {
        "1".to_owned()
    }

    fn returns(&self) -> Returns {
        Returns::Imputed
    }

    fn answer(&self, task: &Task) -> Result<Answer, Box<dyn Error + Send + Sync>> {
        let (rows, columns) = (task.data.rows(), task.data.columns());
        let mut values = task.data.values().to_vec();
        for column in 0..columns {
            let mut seen: Vec<f64> =
                (0..rows).map(|row| task.data.row(row)[column]).filter(|x| !x.is_nan()).collect();
            seen.sort_by(f64::total_cmp);
            let median = seen.get(seen.len() / 2).copied().unwrap_or(0.0);
            let cells = values[column..].iter_mut().step_by(columns);
            cells.filter(|cell| cell.is_nan()).for_each(|cell| *cell = median);
        }
        Ok(Answer::Imputed(Matrix::new(rows, columns, values)?))
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new("experiments/quickstart.toml").contender("median", Median);
    let finished = experiment.out("results/own_contender").run()?;
    print!("{}", std::fs::read_to_string(finished.folder.join("tables/kmeans-mcar.csv"))?);
    Ok(())
}
