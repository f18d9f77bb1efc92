//! The role of each column: what the user says, what the judge finds, and how far a command
//! follows the judge.

mod contents;
mod doubts;
mod judge;
mod markers;
mod names;
mod profile;
mod reason;

pub(crate) use self::contents::Contents;
pub(crate) use self::doubts::Doubt;
pub(crate) use self::names::is_counter_name;
pub(super) use self::names::{is_class_name, is_id_name};
pub(crate) use self::profile::Profile;
pub(crate) use self::reason::{Reason, Role};
use super::{Codes, ColumnRef, ColumnType, Format, Table};
use crate::error::Result;
use crate::parallel;
use crate::words::{count, excerpt, some_of};

/// What the user says about the columns.
#[derive(Debug, Clone, Default)]
pub(crate) struct Choice {
    pub(crate) label: Option<ColumnRef>,
    pub(crate) ids: Vec<ColumnRef>,
    pub(crate) drop: Vec<ColumnRef>,
    /// If there are any, no other column is a feature.
    pub(crate) features: Vec<ColumnRef>,
    /// `auto` among them stands for every column that looks like categories.
    pub(crate) categorical: Vec<ColumnRef>,
    pub(crate) numeric: Vec<ColumnRef>,
    /// Each with its levels, lowest first; or with none, for the order that the file declares.
    pub(crate) ordinal: Vec<(ColumnRef, Vec<String>)>,
    pub(crate) codes: Codes,
}

impl Choice {
    /// Each column that is given a role, with the option's name. Leaving a column out comes first.
    fn roles(&self) -> impl Iterator<Item = (&ColumnRef, Role, &'static str)> {
        let label = self.label.iter().map(|it| (it, Role::Outcome, "label"));
        let categorical = self.categorical.iter().filter(|column| !column.is_auto());
        (self.drop.iter().map(|it| (it, Role::Dropped, "drop")))
            .chain(label)
            .chain(self.ids.iter().map(|it| (it, Role::Id, "id")))
            .chain(self.ordinal.iter().map(|it| (&it.0, Role::Ordinal, "ordinal")))
            .chain(categorical.map(|it| (it, Role::Category, "categorical")))
            .chain(self.numeric.iter().map(|it| (it, Role::Number, "numeric")))
    }

    /// Every column that it names, for [`Reader::expecting`](super::Reader::expecting).
    pub(crate) fn named(&self) -> impl Iterator<Item = &ColumnRef> {
        self.roles().map(|(column, ..)| column).chain(&self.features)
    }
}

/// What becomes of the columns that the user says nothing of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Policy {
    /// Each gets the judge's role, as in `explore`.
    FollowJudge,
    /// Those that hold numbers are features, apart from plain ids, as in `cluster`.
    Numbers,
    /// All but the row names are features, as in a manifest and in Python's estimators.
    AllColumns,
}

#[derive(Debug)]
pub(crate) struct Decision {
    /// Why it has the role that it has.
    pub(crate) reason: Reason,
    /// What the judge finds, whatever the user or the policy says.
    pub(crate) verdict: Reason,
    pub(crate) profile: Profile,
}

impl Decision {
    pub(crate) fn role(&self) -> Role {
        self.reason.role()
    }

    pub(crate) fn is_asked(&self) -> bool {
        matches!(self.reason, Reason::Asked(..))
    }

    /// The option that would decide otherwise. The user's own word has none.
    pub(crate) fn other_option(&self) -> Option<&'static str> {
        Some(match (self.reason, self.role()) {
            (Reason::Asked(..), _) | (_, Role::Constant | Role::Dropped) => return None,
            (Reason::LastNumbers | Reason::LastLevels, _) => "label",
            (Reason::LikeAnId, _) => "id",
            (Reason::PaddedLevels, _) => "numeric",
            (Reason::FewWholeNumbers, _) => "categorical",
            (_, role) if role.is_feature() => "drop",
            _ if self.profile.numbers.is_some() => "numeric",
            _ => "categorical",
        })
    }
}

#[derive(Debug)]
pub(crate) struct Roles {
    /// One for each column of the table.
    pub(crate) decisions: Vec<Decision>,
    /// In the order of the frame's columns.
    pub(crate) features: Vec<usize>,
    /// The ids that go to the output, in their order.
    pub(crate) ids: Vec<usize>,
    pub(crate) label: Option<usize>,
    pub(super) policy: Policy,
    gap_markers: Vec<markers::GapMarker>,
}

impl Table {
    /// Gives each column a role.
    pub(crate) fn roles(&mut self, choice: &Choice, policy: Policy) -> Result<Roles> {
        let only = self.find_all(&choice.features)?;
        let asked = self.asked_roles(choice, &only, policy)?;
        let mut decisions = parallel::map(asked.into_iter().enumerate(), |(column, asked)| {
            let profile = Profile::of(&self.columns[column], policy == Policy::FollowJudge);
            let is_coded =
                !self.columns[column].is_numeric() && self.has_user_code(column, &choice.codes);
            let verdict = judge::judge(self, column, &profile, is_coded);
            let mut decision = Decision { reason: verdict, verdict, profile };
            decision.reason = asked.unwrap_or_else(|| match policy {
                Policy::FollowJudge => follow_judge(column, &decision, &only, is_coded),
                _ => self.default_role(column, &decision, choice, &only, is_coded, policy),
            });
            decision
        });
        if policy == Policy::FollowJudge
            && only.is_empty()
            && decisions.iter().all(|it| it.role() != Role::Outcome)
            && let Some((column, reason)) = judge::guess_outcome(self, &decisions)
        {
            decisions[column].reason = reason;
            decisions[column].verdict = reason;
        }
        let having = |test: &dyn Fn(&Decision) -> bool| -> Vec<usize> {
            (0..self.width()).filter(|&column| test(&decisions[column])).collect()
        };
        let features = having(&|it| it.role().is_feature());
        let mut ids = self.find_all(&choice.ids)?;
        if ids.is_empty() || policy == Policy::FollowJudge {
            ids = having(&|it| it.role() == Role::Id);
        }
        let classes = having(&|it| {
            it.role() == Role::Outcome
                && (policy != Policy::FollowJudge || it.profile.could_be_classes())
        });
        let label = choice.label.as_ref().map(|label| label.find(self)).transpose()?;
        let gap_markers = markers::gap_markers(self, &decisions);
        Ok(Roles {
            gap_markers,
            features,
            ids,
            label: label.or(classes.first().copied()),
            decisions,
            policy,
        })
    }

    /// The role of each column that an option names. An option that leaves a column out wins over
    /// one that uses it, with a warning; any other conflict is an error.
    fn asked_roles(
        &mut self,
        choice: &Choice,
        only: &[usize],
        policy: Policy,
    ) -> Result<Vec<Option<Reason>>> {
        let mut asked: Vec<Option<Reason>> = vec![None; self.width()];
        let mut in_vain = Vec::new();
        for (column, role, option) in choice.roles() {
            let column = column.find(self)?;
            let is_excluded =
                policy == Policy::Numbers && !only.is_empty() && !only.contains(&column);
            match asked[column] {
                None if role.is_feature() && is_excluded => in_vain.push(column),
                None => asked[column] = Some(Reason::Asked(role, option)),
                Some(earlier) if earlier.role() == role => {}
                Some(earlier) if policy == Policy::FollowJudge || earlier.role().is_feature() => {
                    let name = self.describe(column);
                    return Err(self.error(format!(
                        "{name} is {earlier} and by --{option}; give it one role"
                    )));
                }
                Some(_) => in_vain.extend(role.is_feature().then_some(column)),
            }
        }
        in_vain
            .extend(only.iter().filter(|&&it| asked[it].is_some_and(|it| !it.role().is_feature())));
        for column in in_vain {
            let name = self.describe(column);
            self.warnings
                .push(format!("{name} was named for use, but another option leaves it out"));
        }
        Ok(asked)
    }

    /// The role under a policy that acts only on what the file declares or the cells rule out.
    fn default_role(
        &self,
        place: usize,
        Decision { profile, verdict, .. }: &Decision,
        choice: &Choice,
        only: &[usize],
        is_coded: bool,
        policy: Policy,
    ) -> Reason {
        let column = &self.columns[place];
        let is_named = only.contains(&place);
        let is_numbers =
            is_coded || profile.contents == Contents::Numbers || column.two_words().is_some();
        // Only what a file of SPSS or Stata declares as levels is used unasked.
        let is_declared = matches!(self.source.format, Some(Format::Sav | Format::Dta))
            && column.is_nominal()
            && !matches!(verdict.role(), Role::Id | Role::Text);
        let finds_levels = is_declared || choice.categorical.iter().any(ColumnRef::is_auto);
        let is_codes = *verdict == Reason::PaddedLevels
            && profile.numbers.as_ref().is_some_and(|it| it.same_length);
        let guesses = policy == Policy::Numbers && !is_named;
        if guesses && self.class == Some(place) && choice.label.is_none() {
            return Reason::DeclaredClass;
        }
        if (column.is_index && !is_named)
            || (guesses && choice.ids.is_empty() && !is_coded && self.is_id(place))
        {
            return Reason::NamesRows;
        }
        if !only.is_empty() && !is_named {
            return Reason::NotAmongFeatures;
        }
        let reason = match finds_levels && profile.has_levels && !is_coded && !self.is_id(place) {
            true if column.kind == ColumnType::Ordinal => Reason::DeclaredOrder,
            true => Reason::RepeatedWords,
            false
                if policy == Policy::AllColumns
                    && self.source.format.is_none()
                    && column.is_worded() =>
            {
                Reason::RepeatedWords
            }
            false if is_codes && guesses => Reason::PaddedLevels,
            false if !is_numbers && guesses => Reason::Holds(profile.contents),
            false if !is_numbers && finds_levels && is_named => Reason::RepeatedWords,
            false => Reason::Numbers,
        };
        match (is_named, is_coded) {
            (true, _) => Reason::Asked(reason.role(), "features"),
            (false, true) => Reason::Asked(reason.role(), "code"),
            (false, false) => reason,
        }
    }

    /// Such as `using 3 of 5 columns: age, dose as numbers; ward as categories`.
    pub(crate) fn usage(&self, roles: &Roles) -> String {
        let kinds = [
            (Role::Number, "numbers"),
            (Role::Category, "categories"),
            (Role::Ordinal, "ordered levels"),
        ];
        let mut used = Vec::new();
        for (role, plural) in kinds {
            let columns = roles.features.iter().filter(|&&it| roles.decisions[it].role() == role);
            let names = some_of(columns.map(|&column| excerpt(&self.heading(column))));
            used.extend((!names.is_empty()).then(|| format!("{names} as {plural}")));
        }
        let all = count(self.width(), "column");
        format!("using {} of {all}: {}", roles.features.len(), used.join("; "))
    }
}

/// The judge's role, within the features that the user may have listed.
fn follow_judge(column: usize, decision: &Decision, only: &[usize], is_coded: bool) -> Reason {
    let is_numbers = is_coded
        || decision.profile.contents == Contents::Numbers
        || decision.profile.amounts.is_some();
    match (only.contains(&column), decision.verdict.role().is_feature()) {
        (false, true) if !only.is_empty() => Reason::NotAmongFeatures,
        (true, false) if is_numbers => Reason::Asked(Role::Number, "features"),
        (true, false) => Reason::Asked(Role::Category, "features"),
        _ => decision.verdict,
    }
}
