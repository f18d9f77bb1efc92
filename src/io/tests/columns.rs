//! Choosing columns, categories, and new rows for a saved model.

use super::*;
use crate::error::ErrorKind;
use crate::io::{Code, ColumnRef, Output, OutputColumn, Role, Selection, Table};
use crate::model::ModelColumns;
use crate::parallel::Threads;

fn table(text: &str, options: &str) -> Table {
    let options: ReadOptions = toml::from_str(options).unwrap();
    Reader::new(&options, Limits::default()).read("t", text.into()).unwrap()
}

fn categorical(columns: &[&str]) -> Choice {
    Choice {
        categorical: columns.iter().map(|&it| ColumnRef::from(it)).collect(),
        ..Choice::default()
    }
}

/// Reads `text` for a model of `trained`, whose rules go through their stored form.
fn for_model(trained: &Selection, text: &str) -> Result<Selection> {
    let reading = &serde_json::from_value(serde_json::to_value(&trained.reading).unwrap()).unwrap();
    let model =
        ModelColumns { headings: &trained.frame.headings, named: trained.frame.named, reading };
    let file = tempfile::NamedTempFile::new().unwrap();
    let choice = Choice::default();
    std::fs::write(&file, text).unwrap();
    let mut table =
        Table::open_for(model, file.path(), &ReadOptions::default(), &choice, Limits::default())?;
    table.select_for(model, &choice)
}

#[test]
fn levels_are_numbered_as_they_appear_and_keep_their_spelling() {
    let frame = table("5,2.0\n6,1\n7,2\n8,?\n9,01\n", "")
        .select(&categorical(&["2"]), Policy::Numbers)
        .unwrap()
        .frame;
    assert_close(frame.values(), matrix("5,0 / 6,1 / 7,0 / 8,* / 9,1").values(), 0.0);
    assert_eq!(frame.levels(1).unwrap(), ["2.0", "1"]);
    assert_eq!((frame.named, frame.name(1), frame.levels(0)), (false, "column_2", None));
}

#[test]
fn auto_takes_repeated_words_and_no_ids_dates_amounts_or_prose() {
    let text = "site_id,x,colour,band,day,price,said,code,same,tag\n\
        a,1,red,10-19,5 Jan 2024,$5,it was not possible to weigh it,1,k,p\n\
        a,2,red,10-19,5 Jan 2024,$5,it was not possible to weigh it,1,k,q\n\
        b,3,blue,20-29,6 Jan 2024,$7,the nest was empty on that day,2,k,r\n\
        b,4,blue,20-29,6 Jan 2024,$7,the nest was empty on that day,2,k,s\n";
    // The features, and those among them that hold categories.
    let roles = |text: &str, names: &[&str]| {
        let roles = table(text, "").roles(&categorical(names), Policy::Numbers).unwrap();
        let categories =
            (0..roles.decisions.len()).filter(|&it| roles.decisions[it].role() == Role::Category);
        (roles.features.clone(), categories.collect::<Vec<_>>())
    };
    assert_eq!(roles(text, &["auto"]), (vec![1, 2, 3, 7], vec![2, 3]));
    assert_eq!(roles(text, &["auto", "code", "tag"]).1, [2, 3, 7, 9]);
    assert_eq!(roles(text, &[]), (vec![1, 7], vec![]));
    let arff = "@relation t\n@attribute a {1,2}\n@attribute b {n,y}\n@attribute c real\n@data\n1,n,1\n2,y,1\n";
    assert_eq!(roles(arff, &["auto"]).1, [0, 1]);
}

#[test]
fn new_rows_are_read_by_name_with_the_same_markers_codes_and_levels() {
    let arff = "@relation t\n@attribute id real\n@attribute x real\n@attribute region {NA,EU}\n\
        @attribute grade {1.0,2.0,NA}\n@attribute dose real\n@data\n1,0,NA,1.0,low\n2,2,EU,NA,-9\n";
    let codes = Codes::from([("low".to_owned(), Code::Word(0.5))]);
    let choice = Choice { codes, ..categorical(&["grade"]) };
    let trained = table(arff, "missing = ['-9', 'x=0']").select(&choice, Policy::Numbers).unwrap();
    let new = for_model(&trained, "Dose,other,grade,region,x,id\n-9,u,NA,EU,0,8\nLOW,v,1,NA,3,9\n")
        .unwrap();
    assert_close(new.frame.values(), matrix("*,1,0,* / 3,0,1,0.5").values(), 0.0);
    assert_eq!(new.frame.levels(2).unwrap(), ["NA", "1"]);
    assert_eq!((new.frame.name(3), new.roles.ids), ("dose", vec![5]));

    let lacking = for_model(&trained, "x,grade\n1,1\n");
    assert_eq!(lacking.as_ref().unwrap_err().kind(), ErrorKind::MissingColumn);
    assert_says(lacking, &["2 columns", "`region`, `dose`"]);
}

#[test]
fn without_a_header_a_model_finds_its_columns_by_number() {
    let choice = Choice { drop: vec!["1".into()], ..Choice::default() };
    let trained = table("9,1,2\n9,3,4\n", "").select(&choice, Policy::Numbers).unwrap();
    for text in ["7,5,6,8\n", "a,b,c\n7,5,6\n", "column_3,column_2\n6,5\n"] {
        assert_eq!(for_model(&trained, text).unwrap().frame.values(), [5.0, 6.0]);
    }
    assert_says(for_model(&trained, "5,6\n"), &["`column_3`"]);
}

#[test]
fn threads_change_no_number_no_first_error_and_no_byte_of_output() {
    let rows = 90_000;
    let text: String = (0..rows).map(|i| format!("{i}.25,{},-{i}e-3\n", i % 7)).collect();
    let expected: Vec<f64> =
        (0..rows).map(f64::from).flat_map(|i| [i + 0.25, i % 7.0, -i / 1000.0]).collect();
    let broken = text.replace("\n30000.25", "\nearly").replace("\n89000.25", "\nlate");
    let check = || {
        let mut whole = table(&text, "");
        assert_eq!(whole.numbers(&[0, 1, 2])?.values(), expected);
        assert_says(table(&broken, "").numbers(&[0, 1, 2]), &["line 30001,", "`early`"]);
        let mut bytes = Vec::new();
        let columns = whole.columns.iter().map(OutputColumn::copy).collect();
        Output { rows: whole.rows(), columns }.write_text(&mut bytes, b',').unwrap();
        assert!(bytes == text.as_bytes());
        Ok(())
    };
    check().unwrap();
    Threads::new(3).run(check).unwrap();
}
