//! What a manifest can say.

use crate::error::Result;
use crate::harness::dataset::load::Dataset;
use crate::harness::dataset::{Catalog, Entry, Loader};
use crate::io::Limits;
use crate::io::TomlSource;
use crate::io::tests::*;

fn load(manifest: &str, files: &[(&str, &[u8])]) -> Result<Dataset> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let source = TomlSource::new("m.toml".to_owned(), manifest.into())?;
    let entry = Entry::parse("m", source, Some(folder.path().to_owned()))?;
    Loader { data_dir: folder.path().to_owned(), limits: Limits::default() }.load(&entry)
}

#[test]
fn every_layout_gives_the_same_dataset() {
    let archive = zip(&[("a", b"1,2,x\n3,0,x\n5,1,y\n"), ("b", b"no")]);
    let cases: [(&str, &[u8], &[u8]); 11] = [
        ("path = 't'\nlabel = 'last'", b"1,2,x\n3,0,x\n5,1,y\n", b""),
        ("path = 't'\nlabel = 'first'", b"7 1 2\n7.0 3 0\n8 5 1\n", b""),
        (
            "path = 't'\nlabel = 'KIND'\ndrop = ['n', 5]",
            b"n,p,Kind,q,r\n1,1,x,2,a\n2,3,x,0,b\n3,5,y,1,c\n",
            b"",
        ),
        ("path = 't'\nlabel_file = { path = 'u' }", b"1,2\n3,0\n5,1\n", b"-1\n-1\n1\n"),
        ("path = 't'\nlabel = [3, 4]", b"1,2,0,1\n3,0,0,1\n5,1,1,0\n", b""),
        (
            "files = [{ path = 't', class = 'x' }, { path = 'u', class = 'y' }]",
            b"1,2\n3,0\n",
            b"5,1\n",
        ),
        (
            "files = [{ path = 't' }, { path = 'u' }]\nlabel = 3",
            b"p,q,c\n1,2,x\n",
            b"P;Q;C\n3;0;x\n5;1;y\n",
        ),
        ("path = 't'\nlabel = 1\nread.transpose = true", b"1,1,2\n1,3,5\n2,0,1\n", b""),
        (
            "path = 't'\nlabel = 3\ndrop_incomplete = true\nread.missing = ['-9']",
            b"1,2,x\n-9,1,y\n3,0,x\n4,4,?\n5,1,y\n",
            b"",
        ),
        (
            "path = 't'\nlabel = 3\ncodes = { no = 0, q = { yes = 1, often = 2 } }",
            b"p,q,c\n1,Often,x\n3,no,x\n5,yes,y\n",
            b"",
        ),
        ("path = 't'\nlabel = 3\nread.member = 'a'", &archive, b""),
    ];
    for (manifest, first, second) in cases {
        let dataset = load(manifest, &[("t", first), ("u", second)])
            .unwrap_or_else(|error| panic!("{manifest}: {error}"));
        assert_eq!(dataset.frame.values(), [1.0, 2.0, 3.0, 0.0, 5.0, 1.0], "{manifest}");
        assert_eq!(dataset.classes, [0, 0, 1], "{manifest}");
    }
}

#[test]
fn a_subsample_is_seeded_and_keeps_the_classes_in_proportion() {
    let table: String =
        (0..200).map(|i| format!("{i}.5,{}\n", if i % 4 == 0 { 'x' } else { 'y' })).collect();
    let sample = |seed: u8| {
        let manifest = format!("path = 't'\nlabel = 2\nsubsample = {{ rows = 40, seed = {seed} }}");
        load(&manifest, &[("t", table.as_bytes())]).unwrap()
    };
    let rows = sample(1).frame.values().to_vec();
    assert!(rows.is_sorted() && rows.len() == 40);
    assert_eq!(rows.iter().filter(|&&value| value % 4.0 == 0.5).count(), 10);
    assert!(
        sample(1).checksum() == sample(1).checksum()
            && sample(1).checksum() != sample(2).checksum()
    );
}

#[test]
fn a_dataset_that_cannot_serve_is_refused_with_the_way_forward() {
    let cases: [(&str, &str, &[&str]); 7] = [
        (
            "label = 4",
            CLEAN,
            &["line 3, column 3", "complete data", "drop_incomplete", "fwpd-bench cluster"],
        ),
        ("label = 'klass'", CLEAN, &["did you mean `class`"]),
        ("", CLEAN, &["m.toml", "label = \"last\""]),
        ("label = [2, 3]", "1,1,1\n2,0,1\n", &["line 1", "exactly one"]),
        ("label = 2", "1,x\n2,x\n", &["m.toml, line 2", "at least 2 classes"]),
        (
            "label = 2\nshape = { rows = 4, features = 1, classes = 2 }",
            "1,x\n2,x\n3,y\n",
            &["m.toml, line 3", "has 3 rows"],
        ),
        ("label_file = { path = 'u' }", "1,2\n3,4\n5,6\n", &["2 labels for 3 rows"]),
    ];
    for (more, table, parts) in cases {
        assert_says(
            load(&format!("path = 't'\n{more}"), &[("t", table.as_bytes()), ("u", b"1\n2\n")]),
            parts,
        );
    }
    assert_says(load("label = 1\nfiles = [{ name = '../t' }]", &[]), &["line 2", "bare file name"]);
}

#[test]
fn all_20_manifests_parse_and_the_6_bundled_ones_have_their_shapes() {
    let catalog = Catalog::here();
    let nowhere = tempfile::tempdir().unwrap();
    let loader = Loader { data_dir: nowhere.path().to_owned(), limits: Limits::default() };
    let entries: Vec<Entry> = catalog
        .names()
        .iter()
        .map(|name| catalog.find(name).unwrap())
        .filter(|entry| {
            crate::harness::dataset::BUILT_IN.contains(format!("{}.toml", entry.name))
                && entry.manifest.shape.is_some()
        })
        .collect();
    let bundled: Vec<&Entry> =
        entries.iter().filter(|entry| entry.manifest.bundled.is_some()).collect();
    assert!(entries.len() >= 20 && bundled.len() >= 6);
    for entry in bundled {
        assert_eq!(Some(loader.load(entry).unwrap().shape), entry.manifest.shape);
    }
}
