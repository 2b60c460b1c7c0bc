//! The functions written in XQuery that the compiler itself calls.

use crate::catalogue::named;
use crate::declaration::Declaration;

/// An internal function of a module in `stdlib/xquery`, by its local name and its arity.
#[derive(Clone, Copy, Debug)]
pub struct Written(&'static str, usize);

macro_rules! written {
    ($($name:ident = $local:literal # $arity:literal,)*) => {
        $(
            #[doc = concat!("`xylon:", $local, "#", $arity, "`")]
            pub const $name: Written = Written($local, $arity);
        )*

        #[test]
        fn each_constant_names_a_function() {
            $(assert_eq!(Declaration::from($name).prefixed_name(), ("xylon", $local));)*
        }
    };
}

written! {
    DYN_CLOSURE = "dyn-closure" # 2,
    DYN_MAP = "dyn-map" # 2,
    DYN_MAX = "dyn-max" # 2,
    DYN_MIN = "dyn-min" # 2,
    DYN_SUM = "dyn-sum" # 2,
    OUTPUT_SETTINGS = "output-settings" # 1,
    TYPED_ARRAY_SORT = "typed-array-sort" # 2,
    TYPED_SORT = "typed-sort" # 2,
}

impl From<Written> for Declaration {
    fn from(Written(local, arity): Written) -> Self {
        let found = named("xylon", local).find(|found| found.prototype.arities().contains(&arity));
        found.expect("a test has found every one of these")
    }
}
