//! The other formats, archives, and the limits.

use super::*;

pub(super) const ARFF: &str = "% remark\n@RELATION t\n@attribute 'a b' numeric\n@attribute b real\n\
    @attribute c numeric\n@attribute class {x, 'y z'}\n@data\n1.5,2,3,x\n4, 5, ?, 'y z'\n{0 -7.25, 1 8, 2 9.5}\n";
pub(super) const JSON: [&str; 8] = [
    r#"[{"a":1.5,"b":2,"c":3,"n":{"k":[1]}}, {"b":5,"a":4,"n":"NaN \" ]"}, {"a":-7.25,"b":"8","c":9.5}]"#,
    "{\"a\":1.5,\"b\":2,\"c\":3}\n{\"a\":4,\"b\":5,\"c\":NaN}\n\n{\"a\":-7.25,\"b\":8,\"c\":9.5}\n",
    r#"{"a":[1.5,4,-7.25],"b":[2,5,8],"c":[3,null,9.5]}"#,
    r#"{"a":{"0":1.5,"1":4,"2":-7.25},"b":{"0":2,"1":5,"2":8},"c":{"0":3,"2":9.5}}"#,
    r#"{"0":{"a":1.5,"b":2,"c":3},"1":{"a":4,"b":5},"2":{"a":-7.25,"b":8,"c":9.5}}"#,
    r#"{"columns":["a","b","c"],"index":[0,1,2],"data":[[1.5,2,3],[4,5,null],[-7.25,8,9.5]]}"#,
    r#"{"count":3,"rows":[["a","b","c"],[1.5,2,3],[4,5,null],[-7.25,8,9.5]]}"#,
    "[1.5,2,3]\n[4,5,null]\n[-7.25,8,9.5]\n",
];
pub(super) const LIBSVM: &str = "+1 1:1.5 3:3 # remark\n-1 2:5\n";

#[test]
fn every_format_reads_the_same_bare_or_packed() {
    let keel = "@relation t\n@attribute a real[-8, 4]\n@attribute b integer [2, 8]\n@attribute c real\n\
        @attribute kind{x,y}\n@inputs a, b, c\n@outputs kind\n@data\n1.5,2,3,x\n4,5,<null>,y\n-7.25,8,9.5,x\n";
    let binary = [
        "table.parquet",
        "indexed.parquet",
        "table.xlsx",
        "table.npy",
        "fortran.npy",
        "table.csv.Z",
    ];
    for bytes in binary
        .map(fixture)
        .into_iter()
        .chain([CLEAN, ARFF, keel].into_iter().chain(JSON).map(Vec::from))
    {
        for packed in [gzip(&bytes), zip(&[("d/t", &bytes), ("__MACOSX/t", b"0")]), bytes] {
            assert_reads(packed, "", NUMBERS);
        }
    }
}

#[test]
fn what_libsvm_leaves_out_is_zero() {
    assert_reads(LIBSVM, "", "1.5,0,3 / 0,5,0");
    assert_reads("1 0:7 1:1\n2 1:5\n", "", "7,1 / 0,5");
    assert_refused("1 1:1 1:2\n", &["line 1", "twice"]);
}

#[test]
fn arff_codes_two_words_and_refuses_a_short_line() {
    let arff =
        "@relation t\n@attribute a numeric\n@attribute b {no,yes}\n@data\n1,yes\n2,no\n3,?\n";
    assert!(assert_reads(arff, "", "1,1 / 2,0 / 3,*").contains("no = 0, yes = 1"));
    assert_refused(format!("{arff}4\n"), &["line 8, column 2"]);
}

#[test]
fn compress_codes_widen_and_clear() {
    let expected: Vec<String> = (0..4000).map(|i| format!("{i},{}", i * i % 1000)).collect();
    assert_reads(fixture("squares.txt.Z"), "header = false", &expected.join("/"));
}

#[test]
fn a_choice_of_sheets_or_members_is_the_users() {
    assert_refused(fixture("two-sheets.xlsx"), &["2023, 2024", "--sheet 2023"]);
    assert_reads(fixture("two-sheets.xlsx"), "sheet = '2024'", NUMBERS);
    let archive = zip(&[("notes.txt", b"hello"), ("t.csv", CLEAN.as_bytes())]);
    assert_refused(&archive, &["notes.txt, t.csv", "--member"]);
    assert_reads(&archive, "member = 't.csv'", NUMBERS);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let files = ["table.parquet", "table.xlsx", "table.npy"].map(fixture);
    for bytes in files.into_iter().chain([gzip(CLEAN.as_bytes())]) {
        assert_refused(&bytes[..bytes.len() - 12], &["again"]);
    }
}

#[test]
fn a_claim_past_the_limits_is_refused_before_allocating() {
    assert_refused("1 1:1 1000000000000:2\n", &["line 1, index 1000000000000", "--max-cells"]);
    let lying = |shape: &str| {
        let mut bytes = fixture("table.npy");
        let at = bytes.windows(6).position(|window| window == b"(3, 3)").unwrap();
        bytes[at..][..shape.len()].copy_from_slice(shape.as_bytes());
        bytes
    };
    assert_refused(lying("(1000000000000, 1000000000000), }"), &["--max-cells"]);
    assert_refused(lying("(10000000, 3), }"), &["cannot hold"]);
}

#[test]
fn the_limits_hold_for_every_format() {
    let few_cells = Limits { cells: 5, ..Limits::default() };
    let files = ["table.parquet", "table.xlsx", "table.npy"].map(fixture);
    for bytes in files.into_iter().chain([CLEAN, ARFF, LIBSVM, JSON[0], JSON[7]].map(Vec::from)) {
        assert_says(read_within(&bytes, "", few_cells), &["--max-cells"]);
    }
    let few_bytes = Limits { bytes: 10_000, ..Limits::default() };
    let long = "1,2\n".repeat(9000);
    let packed = [gzip(long.as_bytes()), zip(&[("t", long.as_bytes())])];
    for bytes in packed.into_iter().chain(["squares.txt.Z", "table.xlsx"].map(fixture)) {
        assert_says(read_within(&bytes, "", few_bytes), &["--max-bytes"]);
    }
}

#[test]
fn json_that_is_no_table_is_refused_with_the_place() {
    assert_refused("{\"a\":1}\n{\"a\":}\n", &["not valid JSON", "line 2"]);
    assert_refused(r#"[{"a":1,"a":2}]"#, &["row 1", "`a` comes twice"]);
    assert_refused("[[1,2],[3]]", &["row 2 is a list of 1 value"]);
    assert_refused(r#"{"a":[1,2],"b":[3]}"#, &["`b` has 1 value"]);
    assert_refused(r#"{"p":{"a":1},"q":{"a":2}}"#, &["rows or the columns"]);
    assert_refused("[".repeat(100_000), &["not valid JSON"]);
    assert_reads("[mm],[kg]\n1,2\n", "", "1,2");
}

#[test]
fn arff_has_weights_comments_types_and_levels_that_differ_in_case() {
    let arff = "@relation t % r\n@attribute 'it\\'s' real % a {b}\n@attribute g {A,a} % {c}\n\
        @attribute year date 'yyyy'\n@attribute zip string\n@attribute bag relational\n\
        @attribute inner real\n@end bag\n@data % rows\n1,A,2020,'01',\"1\\n2\",{0.5}\n\
        {0 2, 1 a, 3 '5%, {x}'} % isn't dense\n{0 3}, {2} % c\n4 a 2021 '0,2' '1'\n";
    let notes = assert_reads(arff, "", "1,0 / 2,1 / 3,0 / 4,1");
    for part in
        ["weights of 2 rows", "`year`) holds dates", "`zip`) holds words", "`bag`) holds nested"]
    {
        assert!(notes.contains(part), "{notes}");
    }
}

#[test]
fn other_zip_methods_and_padded_gzip_are_read_or_named() {
    for name in ["bzip2.zip", "lzma.zip", "deflate64.zip"] {
        assert_reads(fixture(name), "", NUMBERS);
    }
    let (top, rest) = CLEAN.as_bytes().split_at(20);
    assert_reads([gzip(top), gzip(rest), vec![0; 700]].concat(), "", NUMBERS);
    assert_refused([gzip(CLEAN.as_bytes()), b"more".to_vec()].concat(), &["followed by 4 bytes"]);
    let mut zstd = fixture("lzma.zip");
    let directory = zstd.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    (zstd[8], zstd[directory + 10]) = (93, 93);
    assert_refused(zstd, &["packed with Zstandard"]);
    assert_refused(b"\xfd7zXZ\0\0", &["packed with xz"]);
}

#[test]
fn contents_too_large_to_keep_unmeasured_come_out_whole() {
    let part: Vec<u8> = (0..=250).cycle().take(1 << 20).collect();
    let unpacked = crate::io::gunzip(&gzip(&part).repeat(33), &Limits::default()).unwrap();
    assert!(unpacked == part.repeat(33));
}
