//! Lists of declarations that users and saved models choose from by name.

/// Declares each file as a module, and lists the constant in it. The type needs a field `name`,
/// by which a declaration is found, compared and saved.
macro_rules! declare {
    ($list:ident: $type:ident, $what:literal; $($file:ident: $item:ident;)+) => {
        $(mod $file;)+
        $(#[allow(unused_imports)] pub(crate) use $file::$item;)+
        pub(crate) const $list: &[&$type] = &[$(&$file::$item),+];

        impl $type {
            pub(crate) fn named(name: &str) -> $crate::error::Result<&'static Self> {
                let names: Vec<&str> = $list.iter().map(|it| it.name).collect();
                match names.iter().position(|own| own.eq_ignore_ascii_case(name)) {
                    Some(place) => Ok($list[place]),
                    None => {
                        let hint = $crate::error::suggest(name, &names);
                        $crate::error::refuse!(UnknownName: "unknown {} `{name}`; {hint}", $what)
                    }
                }
            }
        }

        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.name == other.name
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.serialize_str(self.name)
            }
        }

        impl<'de> serde::Deserialize<'de> for &'static $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
                $type::named(&String::deserialize(from)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use declare;
