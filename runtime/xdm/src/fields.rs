//! Structs that cross from compiled code to Rust as arrays.

/// Declares a struct whose fields have one type, with conversions to and from an array. The
/// compiler fills it with expressions and the VM or a built-in with values, so both name each field
/// and neither knows its position.
#[macro_export]
macro_rules! named_fields {
    ($(#[$doc:meta])* $name:ident[$count:literal] { $($(#[$field_doc:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $name<T> {
            $($(#[$field_doc])* pub $field: T,)*
        }

        impl<T: Copy> $name<T> {
            /// The fields from their values in order.
            pub const fn from_array([$($field),*]: [T; $count]) -> Self {
                Self { $($field),* }
            }

            /// The values of the fields in order.
            pub const fn into_array(self) -> [T; $count] {
                [$(self.$field),*]
            }

            /// Converts every field, unless `convert` gives nothing for one.
            pub fn try_map<U>(self, mut convert: impl FnMut(T) -> Option<U>) -> Option<$name<U>> {
                Some($name { $($field: convert(self.$field)?),* })
            }
        }
    };
}
