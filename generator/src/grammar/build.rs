//! Short names for the pieces of a query.

use shardiff_model::Value;
use shardiff_model::sql::{
    AggregateFunction, Arithmetic, BinaryOp, CastType, Comparison, Constraint, Expr, Function, IsTest, Item,
    Join, JoinKind, OrderKey, Source,
};

/// As the value's text would be read back.
pub(crate) fn literal(value: Value) -> Expr {
    match value {
        Value::Double(number) if number < 0.0 => {
            Expr::Negate(Box::new(Expr::Literal(Value::Double(-number))))
        }
        Value::Decimal(_) => Expr::Literal(Value::number(&value.plain()).into()),
        bytes if bytes.has_high_bytes() => hexadecimal(&bytes.to_bytes()),
        other => Expr::Literal(other),
    }
}

pub(crate) fn hexadecimal(bytes: &[u8]) -> Expr {
    call(Function::HexLiteral, [Expr::Literal(Value::binary(bytes))])
}

pub(crate) const NULL: Expr = Expr::Literal(Value::Null);

pub(crate) fn int(int: usize) -> Expr {
    Expr::int(int as i64)
}

pub(crate) fn text(text: &str) -> Expr {
    literal(Value::text(text))
}

pub(crate) fn bare(name: &str) -> Expr {
    Expr::Column { table: None, name: name.into() }
}

pub(crate) fn compare(left: Expr, op: Comparison, right: Expr) -> Expr {
    Expr::binary(BinaryOp::Compare(op), left, right)
}

pub(crate) fn compute(left: Expr, op: Arithmetic, right: Expr) -> Expr {
    Expr::binary(BinaryOp::Arithmetic(op), left, right)
}

pub(crate) fn and(left: Expr, right: Expr) -> Expr {
    Expr::binary(BinaryOp::And, left, right)
}

pub(crate) fn or(left: Expr, right: Expr) -> Expr {
    Expr::binary(BinaryOp::Or, left, right)
}

pub(crate) fn all(conjuncts: Vec<Expr>) -> Option<Expr> {
    conjuncts.into_iter().reduce(and)
}

pub(crate) fn not(expr: Expr) -> Expr {
    Expr::Not(Box::new(expr))
}

pub(crate) fn is(expr: Expr, test: IsTest, negated: bool) -> Expr {
    Expr::Is { expr: Box::new(expr), test, negated }
}

/// A lone subquery would be read as the whole list, so it is given company.
pub(crate) fn in_list(expr: Expr, mut list: Vec<Expr>, negated: bool) -> Expr {
    if let [only @ Expr::Subquery(_)] = &list[..] {
        list.push(only.clone());
    }
    Expr::InList { expr: Box::new(expr), list, negated }
}

pub(crate) fn between(expr: Expr, low: Expr, high: Expr, negated: bool) -> Expr {
    Expr::Between { expr: Box::new(expr), low: Box::new(low), high: Box::new(high), negated }
}

pub(crate) fn case(condition: Expr, result: Expr, otherwise: Option<Expr>) -> Expr {
    Expr::Case { operand: None, branches: vec![(condition, result)], otherwise: otherwise.map(Box::new) }
}

pub(crate) fn cast(expr: Expr, to: CastType) -> Expr {
    Expr::Cast { expr: Box::new(expr), to }
}

pub(crate) fn call(function: Function, args: impl Into<Vec<Expr>>) -> Expr {
    Expr::Call { function, args: args.into() }
}

pub(crate) fn aggregate(function: AggregateFunction, args: impl Into<Vec<Expr>>) -> Expr {
    Expr::Aggregate { function, args: args.into(), distinct: false }
}

pub(crate) fn count_rows() -> Expr {
    aggregate(AggregateFunction::Count, [])
}

pub(crate) fn item(expr: Expr) -> Item {
    Item::Expr { expr, alias: None }
}

pub(crate) fn named(expr: Expr, alias: impl Into<String>) -> Item {
    Item::Expr { expr, alias: Some(alias.into()) }
}

pub(crate) fn order_key(expr: Expr, descending: bool) -> OrderKey {
    OrderKey { expr, descending }
}

pub(crate) fn table(name: &str, alias: &str) -> Source {
    Source::Table { name: name.into(), alias: (alias != name).then(|| alias.into()) }
}

pub(crate) fn join(left: Source, kind: JoinKind, right: Source, constraint: Constraint) -> Source {
    Source::Join(Box::new(Join { kind, left, right, constraint }))
}

/// A bare NULL would make the result a double in MySQL.
pub(crate) fn not_bare_null(expr: Expr) -> Expr {
    if expr == NULL { Expr::int(1) } else { expr }
}
