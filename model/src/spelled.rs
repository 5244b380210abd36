//! Enums whose variants each have one spelling.

/// Declares an enum with each variant's spelling beside it. `by name` calls the method that gives it `name`.
macro_rules! spelled {
    ($(#[$attribute:meta])* pub enum $enum:ident by $method:ident {
        $($(#[$own:meta])* $variant:ident => $spelling:literal,)*
    }) => {
        $(#[$attribute])*
        pub enum $enum {
            $($(#[$own])* $variant,)*
        }

        impl $enum {
            pub fn $method(self) -> &'static str {
                match self {
                    $(Self::$variant => $spelling,)*
                }
            }
        }
    };
}
