//! Delimited text, as people save and type it.

use super::*;

#[test]
fn every_mix_of_separator_line_end_padding_header_and_encoding_reads_the_same() {
    for separator in [",", ";", "\t", "|", " "] {
        for line_end in ["\n", "\r\n", "\r"] {
            for (before, after) in [("", ""), ("\"", "\""), (" ", " "), (" \"", "\" ")] {
                for header in [0, 1] {
                    let line = |line: &str| {
                        let cells = line.split(',').map(|cell| format!("{before}{cell}{after}"));
                        cells.collect::<Vec<_>>().join(separator) + line_end
                    };
                    let text: String =
                        CLEAN.replace(",,", ",NA,").lines().skip(header).map(line).collect();
                    let marked = format!("\u{feff}{text}");
                    let wide = |order: fn(u16) -> [u8; 2]| {
                        marked.encode_utf16().flat_map(order).collect::<Vec<u8>>()
                    };
                    for bytes in [
                        text.as_bytes(),
                        marked.as_bytes(),
                        &wide(u16::to_le_bytes),
                        &wide(u16::to_be_bytes),
                    ] {
                        assert_reads(bytes, "", NUMBERS);
                    }
                }
            }
        }
    }
}

#[test]
fn every_marker_is_a_missing_cell() {
    for marker in ["NA", "n/a", "NaN", "nan", "NULL", "?", "*", "#N/A", " ", "\"\""] {
        assert_reads(CLEAN.replace(",,", &format!(",{marker},")), "", NUMBERS);
    }
    assert_reads(CLEAN.replace(",,", ",-999.0,"), "missing = ['-999']", NUMBERS);
}

#[test]
fn what_surrounds_the_table_is_set_aside_with_a_word() {
    let cases = [
        (format!("Field study\n\n{CLEAN}"), "`Field study`) was skipped"),
        (format!("Field study,,,\n,,,\n{CLEAN}"), "`Field study`) was skipped"),
        (CLEAN.replace("y\n", "y\n\n,,,\n"), "skipped 1 empty row (line 5)"),
        (CLEAN.replace('\n', ",\n"), "`class`"),
        ("1.5,2,3,\n4,5,,\n-7.25,8,9.5,\n".to_owned(), "ends with a separator"),
        (format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",")), "decimal marks"),
        ("\"a\" \"b\" \"c\"\n\"1\" 1.5 2 3\n\"2\" 4 5 NA\n\"3\" -7.25 8 9.5\n".to_owned(), "an id"),
        (",a,b,c\n0,1.5,2,3\n1,4,5,\n2,-7.25,8,9.5\n".to_owned(), "an id"),
        (",0,1,2\n0,1.5,2,3\n1,4,5,\n2,-7.25,8,9.5\n".to_owned(), "an id"),
    ];
    for (text, note) in cases {
        let notes = assert_reads(&text, "", NUMBERS);
        assert!(notes.contains(note), "{text:?}: {notes}");
    }
}

#[test]
fn rows_of_totals_are_kept_and_named() {
    let table = "site,a\nnorth,1\nsouth,3\nTotal:,4\nMEAN,2\n";
    let notes = assert_reads(table, "", "1 / 3 / 4 / 2");
    assert!(notes.contains("line 4 (`Total:`)") && notes.contains("line 5 (`MEAN`)"), "{notes}");
    let classes = assert_reads("size,a\naverage,1\nlarge,3\naverage,2\n", "", "1 / 3 / 2");
    assert!(!classes.contains("sums up"), "{classes}");
}

#[test]
fn windows_1252_keeps_its_letters() {
    let notes = assert_reads(b"a;b;c;caf\xe9\n1,5;2;3;x\n4;5;;y\n-7,25;8;9,5;x\n", "", NUMBERS);
    assert!(notes.contains("`café`"), "{notes}");
}

#[test]
fn doubled_tabs_count_as_one_only_where_the_lines_disagree() {
    assert_reads("1\t2\t3\n4\t\t5\t6\n", "", "1,2,3 / 4,5,6");
    assert_reads("1\t2\t3\n4\t\t6\n", "", "1,2,3 / 4,*,6");
}

#[test]
fn an_ambiguity_names_the_option_that_settles_it() {
    let marks = "a\tb\n1,234\t2\n5\t6\n";
    assert_refused(marks, &["line 2, column 1", "--decimal point", "--decimal comma"]);
    assert_reads(marks, "decimal = 'point'", "1234,2 / 5,6");
    assert_reads(marks, "decimal = 'comma'", "1.234,2 / 5,6");
    let years = "2019,2020\n1,2\n3,4\n";
    assert_refused(years, &["line 1", "--header true"]);
    assert_reads(years, "header = true", "1,2 / 3,4");
    assert_refused("a\n1,5\n2,5\n", &["line 1", "--delimiter semicolon"]);
    assert_reads("a\n1,5\n2,5\n", "delimiter = 'semicolon'", "1.5 / 2.5");
}

#[test]
fn a_bad_cell_or_line_is_refused_at_its_place() {
    let cases = [
        ("4,5,,y", "4,5,y", "line 3, column 4", "has 3 fields"),
        ("4,5,,y", "4,5,,y,1", "line 3, column 5", "has 5 fields"),
        ("4,5,", "4,inf,", "line 3, column 2", "infinite"),
        ("4,5,", "4,1e999,", "line 3, column 2", "infinite"),
        ("4,5,", "4,five,", "line 3, column 2", "`five` is not a number"),
        ("4,5,", "4,5 kg,", "line 3, column 2", "`5 kg` is not a number"),
        ("4,5,", "4,\"5,", "line 3", "not closed"),
    ];
    for (right, wrong, place, cause) in cases {
        assert_refused(CLEAN.replace(right, wrong), &[place, cause]);
    }
    assert_refused("1,two,3\n4,5,6\n7,8,9\n", &["line 1", "`two` is not a number"]);
    assert_refused("", &["no rows"]);
    assert_refused("a,b\n", &["no rows"]);
}

#[test]
fn a_row_of_units_is_passed_over_but_a_first_row_of_words_is_not() {
    for units in ["[C],(m),-,", "cm,cm,cm,", "mg/L,,°C,kind"] {
        let notes = assert_reads(CLEAN.replacen('\n', &format!("\n{units}\n"), 1), "", NUMBERS);
        assert!(notes.contains("row of units"), "{notes}");
    }
    assert_refused("a,b\nlost,lost\n1,2\n3,4\n", &["line 2", "`--missing lost`"]);
    assert_refused("a,b\n5%,6%\n1,2\n3,4\n", &["line 2", "is not a number"]);
}

#[test]
fn a_first_row_like_an_axis_is_asked_about_and_an_ordinary_one_is_not() {
    let cell = |row: usize, column: usize| ((row * 7 + column * column * 13) % 31).to_string();
    let line = |row| (0..6).map(|column| cell(row, column)).collect::<Vec<_>>().join(",") + "\n";
    let body: String = (0..12).map(line).collect();
    for header in
        ["0,5,10,15,20,25", "4000,3990.5,3971,3950,3900,3800", "7157,672,1956,5290,4609,3845"]
    {
        assert_refused(format!("{header}\n{body}"), &["line 1", "--header true"]);
    }
    for first in ["1,2,4,8,16,30", "3,3,3,3,3,3", "5,900,7,1,2,3"] {
        let read = read_within(format!("{first}\n{body}").as_bytes(), "", Limits::default());
        assert_eq!(read.unwrap().0.rows(), 13);
    }
}

#[test]
fn a_column_of_mostly_words_is_set_aside() {
    let text = "a,ticket,cost\n1,A/5 21,$5\n2,PC 17,$6.5\n3,113803,$5\n";
    let notes = assert_reads(text, "", "1 / 2 / 3");
    assert!(
        notes.contains("`ticket`) holds words") && notes.contains("`--numeric cost`"),
        "{notes}"
    );
}
