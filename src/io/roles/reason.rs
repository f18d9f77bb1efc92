//! The roles of columns, and the reasons for them.

use std::fmt::{self, Display};

use super::Contents;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Number,
    Category,
    Ordinal,
    Id,
    Date,
    Text,
    Constant,
    Outcome,
    Dropped,
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Category => "category",
            Self::Ordinal => "ordinal",
            Self::Id => "id",
            Self::Date => "date",
            Self::Text => "text",
            Self::Constant => "constant",
            Self::Outcome => "outcome",
            Self::Dropped => "dropped",
        }
    }

    pub(crate) fn is_feature(self) -> bool {
        matches!(self, Self::Number | Self::Category | Self::Ordinal)
    }
}

/// Declares the reasons that carry no data, each with its role and its wording. The `guesses` are
/// those that the user is asked to check.
macro_rules! reasons {
    (
        facts { $($fact:ident: $fact_role:ident, $fact_text:literal;)+ }
        guesses { $($guess:ident: $guess_role:ident, $guess_text:literal;)+ }
    ) => {
        /// Why a column has its role.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Reason {
            /// The user gave it the role, with this option.
            Asked(Role, &'static str),
            /// Its cells cannot be read as numbers.
            Holds(Contents),
            $($fact,)+
            $($guess,)+
        }

        impl Reason {
            pub(crate) fn role(self) -> Role {
                match self {
                    Self::Asked(role, _) => role,
                    Self::Holds(Contents::Dates) => Role::Date,
                    Self::Holds(_) => Role::Text,
                    $(Self::$fact => Role::$fact_role,)+
                    $(Self::$guess => Role::$guess_role,)+
                }
            }

            pub(crate) fn is_guess(self) -> bool {
                matches!(self, $(Self::$guess)|+)
            }
        }

        impl Display for Reason {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    Self::Asked(_, option) => write!(f, "named by --{option}"),
                    Self::Holds(contents) => write!(f, "holds {}", contents.plural()),
                    $(Self::$fact => f.write_str($fact_text),)+
                    $(Self::$guess => f.write_str($guess_text),)+
                }
            }
        }
    };
}

reasons! {
    facts {
        Numbers: Number, "numbers";
        Amounts: Number, "numbers with a unit, a sign or a bound";
        FewWholeNumbers: Number, "a few whole numbers; assumed to be in order, not codes";
        Booleans: Category, "true or false";
        TwoValues: Category, "two values";
        RepeatedWords: Category, "words that repeat";
        PaddedLevels: Category, "codes with leading zeros";
        DeclaredOrder: Ordinal, "the file declares the order of its levels";
        NamesRows: Id, "names the rows";
        CalendarNumbers: Date, "numbers that read as year, month and day";
        RareWords: Text, "sentences, or words that seldom repeat";
        TooManyLevels: Text, "too many different words to be categories";
        NoValue: Constant, "has no value";
        OneValue: Constant, "has one value";
        DeclaredClass: Outcome, "the file declares it the class";
        NotAmongFeatures: Dropped, "not in --features";
    }
    guesses {
        LikeAnId: Number, "whole numbers that could be ids; assumed to be amounts or ranks";
        LastNumbers: Number, "a last column of a few values; assumed to be no class";
        LastLevels: Category, "a last column of a few values; assumed to be no class";
        SampleNumber: Id, "named like a sample number";
        RecordLabel: Id, "named like a label for records, not a measurement";
        Counter: Id, "counts the repeats of a form or a trial";
        CountsRows: Id, "counts the rows";
        NumbersRows: Id, "numbers the rows, or groups of them";
        PaddedCodes: Id, "codes with leading zeros";
        LongNumbers: Id, "long whole numbers that seldom repeat; assumed to be sample numbers";
        Years: Date, "named like a date, and holds years or timestamps";
        OutcomeName: Outcome, "named like an outcome";
        LastColumn: Outcome, "a last column of a few values; assumed to be a class";
        FirstColumn: Outcome, "a first column of a few values; assumed to be a class";
    }
}
