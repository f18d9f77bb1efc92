//! Enums whose variants users name in specs and flags.

/// Declares an enum with `name`, `Display`, `FromStr`, serde, JSON Schema and a flag's values from
/// one list.
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        $vis:vis enum $type:ident ($what:literal) {
            $($(#[$variant_meta:meta])* $variant:ident = $name:literal,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        $vis enum $type {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $type {
            pub(crate) const NAMES: &[&str] = &[$($name),+];

            /// The name that specs, flags and result files use.
            $vis fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                match text.to_lowercase().as_str() {
                    $($name => Ok(Self::$variant),)+
                    _ => {
                        let hint = $crate::error::suggest(text, Self::NAMES);
                        $crate::error::refuse!(UnknownName: "unknown {} `{text}`; {hint}", $what)
                    }
                }
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.serialize_str(self.name())
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
                $crate::named::parse(from)
            }
        }

        #[cfg(feature = "cli")]
        impl clap::builder::ValueParserFactory for $type {
            type Parser = clap::builder::ValueParser;

            fn value_parser() -> Self::Parser {
                $crate::named::Choices(Self::NAMES.to_vec(), str::parse::<Self>).into()
            }
        }

        #[cfg(feature = "harness")]
        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "type": "string", "enum": Self::NAMES })
            }
        }
    };
}
pub(crate) use named_enum;

/// The parser of a flag that takes one of some names. Help and shell completions list them, and
/// the function gives the same errors as for a spec.
#[cfg(feature = "cli")]
#[derive(Clone)]
pub(crate) struct Choices<T>(pub Vec<&'static str>, pub fn(&str) -> crate::error::Result<T>);

#[cfg(feature = "cli")]
impl<T: Clone + Send + Sync + 'static> clap::builder::TypedValueParser for Choices<T> {
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        flag: Option<&clap::Arg>,
        text: &std::ffi::OsStr,
    ) -> Result<T, clap::Error> {
        self.1.parse_ref(command, flag, text)
    }

    fn possible_values(
        &self,
    ) -> Option<Box<dyn Iterator<Item = clap::builder::PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(|&name| name.into())))
    }
}

/// Parses a string inside a visitor, so that the format attaches the string's own position.
pub(crate) fn parse<'de, D, T>(from: D) -> Result<T, D::Error>
where
    D: serde::Deserializer<'de>,
    T: std::str::FromStr<Err = crate::error::Error>,
{
    struct Name<T>(std::marker::PhantomData<T>);

    impl<T: std::str::FromStr<Err = crate::error::Error>> serde::de::Visitor<'_> for Name<T> {
        type Value = T;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("a name in quotes")
        }

        fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<T, E> {
            text.parse().map_err(E::custom)
        }
    }

    from.deserialize_str(Name(std::marker::PhantomData))
}
