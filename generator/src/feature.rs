//! The parts of the grammar that a user can switch off or reweight.

use std::str::FromStr;

use crate::dice::Dice;

macro_rules! features {
    ($($variant:ident $name:literal $description:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Feature {
            $(#[doc = $description] $variant,)*
        }

        impl Feature {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn description(self) -> &'static str {
                match self {
                    $(Self::$variant => $description,)*
                }
            }
        }
    };
}

features! {
    Scalar "scalar" "Scalar subqueries",
    Row "row" "A row compared with a subquery's only row",
    In "in" "IN with a subquery",
    NotIn "not-in" "NOT IN with a subquery",
    RowIn "row-in" "A row in a subquery, or not in it",
    Exists "exists" "EXISTS",
    NotExists "not-exists" "NOT EXISTS",
    Any "any" "ANY and SOME",
    All "all" "ALL",
    Derived "derived" "Derived tables",
    Overflow "overflow" "Scalar and row subqueries that may return several rows",
    Nesting "nesting" "Subqueries inside subqueries",
    Correlation "correlation" "Subqueries that read an enclosing block",
    DistantCorrelation "distant-correlation" "Correlation past the nearest block",
    OtherCorrelation "other-correlation" "Correlation by anything but an equality in WHERE",
    CorrelatedDerived "correlated-derived" "Outer references inside derived tables and CTEs",
    Lateral "lateral" "LATERAL",
    Cte "cte" "WITH",
    InSelect "subquery-in-select" "Subqueries in the select list",
    InWhere "subquery-in-where" "Subqueries in WHERE",
    InOn "subquery-in-on" "Subqueries in ON",
    InGroupBy "subquery-in-group-by" "Subqueries in GROUP BY",
    InHaving "subquery-in-having" "Subqueries in HAVING",
    InOrderBy "subquery-in-order-by" "Subqueries in ORDER BY",
    InAggregate "subquery-in-aggregate" "Subqueries in an aggregate's argument",
    Join "join" "Joins of any kind",
    OuterJoin "outer-join" "LEFT and RIGHT joins",
    Using "using" "USING and NATURAL joins",
    Aggregate "aggregate" "Aggregates",
    GroupBy "group-by" "GROUP BY",
    Having "having" "HAVING",
    DistinctAggregate "distinct-aggregate" "DISTINCT inside an aggregate",
    OuterAggregate "outer-aggregate" "Aggregates that belong to an enclosing block",
    Distinct "distinct" "SELECT DISTINCT",
    Union "union" "UNION and UNION ALL",
    IntersectExcept "intersect-except" "INTERSECT and EXCEPT",
    OrderBy "order-by" "ORDER BY on the outermost query, without LIMIT",
    Limit "limit" "ORDER BY with LIMIT and OFFSET",
    Window "window" "Window functions",
    Tableless "tableless" "Blocks without FROM",
    Shadowing "shadowing" "Aliases that hide an outer one, and unqualified names",
    Case "case" "CASE, IF, COALESCE and NULLIF",
    Function "function" "Scalar functions",
    Division "division" "Division, DIV, the remainder and AVG",
    Like "like" "LIKE",
    NullSafe "null-safe" "The <=> operator",
    Text "text" "String columns",
    BinaryCollation "binary-collation" "Strings under utf8mb4_bin",
    TextAsNumber "text-as-number" "Strings compared with numbers",
    Decimal "decimal" "DECIMAL columns",
    Date "date" "DATE and DATETIME columns",
    Index "index" "Primary keys, unique keys and indexes",
    IntegerTypes "integer-types" "Integer columns of every width",
    Unsigned "unsigned" "Unsigned integers",
    Double "double" "DOUBLE columns and expressions",
    OtherCollations "other-collations" "Strings under utf8mb4_general_ci, _unicode_ci and _0900_bin",
    Collate "collate" "COLLATE on a column",
    Cast "cast" "CAST, and values of several types in one expression",
    Edges "edges" "The limits of each type, and values that are nearly equal",
    LargeTables "large-tables" "Tables of tens to thousands of rows",
    WideTables "wide-tables" "Tables of dozens of columns",
    OddNames "odd-names" "Names that need quotes, or differ only in case",
    Thresholds "thresholds" "The bundled planner's thresholds, turned down",
    Routing "routing" "Conditions on shard keys",
    Chain "chain" "Long chains of AND and OR, and long IN lists",
    NestedJoin "nested-join" "Joins in parentheses",
    Values "values" "VALUES as a table",
    Alias "alias" "Aliases of select items, used in later clauses",
    NestedLimit "nested-limit" "ORDER BY and LIMIT around a query that has its own",
    Write "write" "Writes of any kind",
    Insert "insert" "INSERT and REPLACE",
    Update "update" "UPDATE",
    Delete "delete" "DELETE",
    Float "float" "FLOAT columns",
    Bytes "bytes" "BINARY, VARBINARY and BLOB columns",
    Enum "enum" "ENUM columns",
    Bit "bit" "BIT columns",
    BitOperators "bit-operators" "Bit operators and hexadecimal literals",
    Parameters "parameters" "Statements sent to an outside target with bound parameters",
    Views "views" "Queries sent to an outside target through views",
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no grammar feature '{name}'; did you mean '{closest}'? `shardiff features` lists them")]
pub struct UnknownFeature {
    name: String,
    closest: &'static str,
}

impl FromStr for Feature {
    type Err = UnknownFeature;

    fn from_str(name: &str) -> Result<Self, UnknownFeature> {
        let wanted = name.trim().to_lowercase().replace('_', "-");
        Self::ALL.iter().copied().find(|feature| feature.name() == wanted).ok_or_else(|| {
            let names = Self::ALL.iter().map(|feature| feature.name());
            UnknownFeature {
                name: name.into(),
                closest: names.min_by_key(|known| strsim::levenshtein(known, &wanted)).unwrap_or_default(),
            }
        })
    }
}

/// For each feature, how often it is chosen, in hundredths of the usual rate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights([usize; Feature::ALL.len()]);

impl Default for Weights {
    fn default() -> Self {
        Self([100; Feature::ALL.len()])
    }
}

impl Weights {
    pub const MAX_FACTOR: f64 = 100.0;

    /// A factor of 1 is the usual rate, and 0 switches the feature off.
    pub fn set(&mut self, feature: Feature, factor: f64) {
        self.0[feature as usize] = (factor.clamp(0.0, Self::MAX_FACTOR) * 100.0).ceil() as usize;
    }

    /// The features whose factor is not 1.
    pub fn changes(&self) -> impl Iterator<Item = (Feature, f64)> {
        Feature::ALL
            .iter()
            .zip(self.0)
            .filter(|(_, weight)| *weight != 100)
            .map(|(&feature, weight)| (feature, weight as f64 / 100.0))
    }

    pub(crate) fn allows(&self, feature: Feature) -> bool {
        self.0[feature as usize] > 0
    }

    pub(crate) fn scale(&self, feature: Option<Feature>, weight: usize) -> usize {
        weight * feature.map_or(100, |feature| self.0[feature as usize])
    }

    /// One of `choices`, each of which has a feature and a weight; `None` if all are off.
    pub(crate) fn choose<T: Copy>(
        &self,
        dice: &mut Dice,
        choices: &[(Option<Feature>, usize, T)],
    ) -> Option<T> {
        let weights = choices.iter().map(|(feature, weight, _)| self.scale(*feature, *weight));
        dice.weighted(weights).map(|position| choices[position].2)
    }

    /// The factor multiplies the odds, so that no factor makes a chance certain.
    pub(crate) fn chance(&self, dice: &mut Dice, feature: Feature, percent: usize) -> bool {
        let odds = self.scale(Some(feature), percent);
        dice.below(odds + self.scale(None, 100 - percent)) < odds
    }
}
