//! What a column's name says of it.

const OUTCOMES: &str = "label target outcome";
/// The names that tables of classes use most.
const CLASSES: &str = "class label target species group type diagnosis outcome category";
/// Further names of an outcome with few values.
const RESULTS: &str = "classes classification labels variety cluster survived result y churn churned \
    attrition exited default defaulted fraud died death";
const RECORDS: &str =
    "name batch uuid key serial barcode zip zipcode postcode phone email url mrn ssn";
const NUMBERINGS: &str = "number no nr num code #";
/// What gets numbered.
const ITEMS: &str = "sample patient subject participant respondent case record row serial hospital \
    account customer order specimen";
/// What numbers the repeats of an experiment or a form.
const COUNTERS: &str =
    "fold split seed run rep repeat repetition replicate trial iteration task instance";
const DATES: &str = "date timestamp datetime";
/// With these, a year is an age or a unit, not the time of the record.
const NO_CALENDAR: &str = "birth born per last next prior previous built";

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// Such as `id`, `patient_id`, `Sample ID` or `patientId`; but not `acid`.
pub(crate) fn is_id_name(name: &str) -> bool {
    let stem = name.strip_suffix("Id").or(name.strip_suffix("ID"));
    stem.is_some_and(|stem| stem.ends_with(char::is_lowercase))
        || name.split(['_', ' ', '-', '.']).any(|word| word.eq_ignore_ascii_case("id"))
        || is_among(name, "index name rownames rowid")
}

pub(crate) fn is_class_name(name: &str) -> bool {
    is_among(name, CLASSES)
}

/// Such as `fold` or `Trials`.
pub(crate) fn is_counter_name(name: &str) -> bool {
    is_among(name.trim_end_matches(['s', 'S']), COUNTERS)
}

/// A name's words in lower case, as in `studyName`, `study_name` or `Study name`.
pub(super) struct Name(Vec<String>);

impl Name {
    pub(super) fn new(name: &str) -> Self {
        let mut spaced = String::new();
        let mut after_lower = false;
        for c in name.chars() {
            if c == '#' || (after_lower && c.is_uppercase()) {
                spaced.push(' ');
            }
            spaced.push(if c.is_alphanumeric() || c == '#' { c } else { ' ' });
            after_lower = c.is_lowercase();
        }
        Self(spaced.split_whitespace().map(str::to_lowercase).collect())
    }

    fn ends_in(&self, words: &str) -> bool {
        self.0.last().is_some_and(|last| is_among(last, words))
    }

    fn is_one_of(&self, words: &str) -> bool {
        self.0.len() == 1 && self.ends_in(words)
    }

    fn has(&self, words: &str) -> bool {
        self.0.iter().any(|word| is_among(word, words))
    }

    /// It says so whatever the column holds.
    pub(super) fn is_outcome(&self) -> bool {
        self.is_one_of(OUTCOMES)
    }

    /// It names an outcome if the column has few values.
    pub(super) fn suggests_classes(&self) -> bool {
        self.ends_in(OUTCOMES) || self.is_one_of(CLASSES) || self.is_one_of(RESULTS)
    }

    /// Such as `studyName` or `batch`.
    pub(super) fn keeps_records(&self) -> bool {
        self.ends_in(RECORDS)
    }

    /// Such as `ticket no`; but not `number of children`.
    pub(super) fn is_numbering(&self) -> bool {
        self.ends_in(NUMBERINGS) || self.is_one_of(ITEMS)
    }

    /// Such as `Sample Number`.
    pub(super) fn numbers_items(&self) -> bool {
        self.is_numbering() && self.has(ITEMS)
    }

    /// Such as `redcap_repeat_instance`; but not `runs`, which may be a score.
    pub(super) fn counts_repeats(&self) -> bool {
        self.ends_in("instance replicate repetition")
            || (self.has("repeat trial") && self.is_numbering())
    }

    pub(super) fn is_year(&self) -> bool {
        self.has("year yr") && !self.has(NO_CALENDAR)
    }

    pub(super) fn is_date(&self) -> bool {
        self.has(DATES)
    }
}
