//! Narrows what shardiff does not understand, but knows to be pure.
//!
//! Each operand is narrowed like any other, so the guards reach all of it. Of the user's own text
//! only keywords are kept, such as a type or a unit. Names and strings are quoted afresh.

use std::fmt::Display;

use sqlparser::ast as wide;

use super::call::{date_unit, frame};
use super::expr::{is_modelled_cast, literal};
use super::pure::is_pure;
use super::query::{Narrower, plain_name};
use super::{Result, unsupported};
use crate::Collation;
use crate::sql::passthrough::{ORDER_BY, Pieces, ROWS_BETWEEN, TABLE_FUNCTION};
use crate::sql::{AggregateFunction, Expr, Identifier, Source};

/// Keywords, with at most one list of sizes among them: `DECIMAL(4,1) UNSIGNED`.
fn words(part: impl Display) -> Result<String> {
    let text = part.to_string();
    let are_words = |text: &str| text.chars().all(|c| c.is_ascii_alphanumeric() || "_ ".contains(c));
    let are_sizes = |text: &str| text.chars().all(|c| c.is_ascii_digit() || ", ".contains(c));
    let sized = text.split_once('(').and_then(|(before, rest)| Some((before, rest.split_once(')')?)));
    let is_plain = match sized {
        Some((before, (sizes, after))) => are_words(before) && are_sizes(sizes) && are_words(after),
        None => are_words(&text),
    };
    if is_plain { Ok(text) } else { unsupported(format!("{text:.60}")) }
}

/// The name of a collation or of a character set.
fn quoted_name(name: wide::ObjectName) -> Result<String> {
    Ok(Identifier(&plain_name(name)?).to_string())
}

fn name_of(function: &wide::Function) -> String {
    function.name.to_string().to_ascii_uppercase()
}

fn is_passthrough_interval(expr: &wide::Expr) -> bool {
    matches!(expr, wide::Expr::Interval(interval) if interval.leading_field.as_ref().is_some_and(|unit| date_unit(unit).is_err()))
}

fn is_passthrough_call(function: &wide::Function) -> bool {
    let name = name_of(function);
    let wide::FunctionArguments::List(list) = &function.args else { return false };
    let has_passthrough_unit = list.args.iter().any(
        |arg| matches!(arg, wide::FunctionArg::Unnamed(wide::FunctionArgExpr::Expr(arg)) if is_passthrough_interval(arg)),
    );
    let has_passthrough_frame = match &function.over {
        Some(wide::WindowType::WindowSpec(spec)) => {
            spec.window_name.is_some() || spec.window_frame.clone().is_some_and(|given| frame(given).is_err())
        }
        other => other.is_some(),
    };
    is_pure(&name)
        && match &*name {
            "ADDDATE" | "SUBDATE" | "DATE_ADD" | "DATE_SUB" => has_passthrough_unit,
            "LOCATE" => list.args.len() > 2,
            "ROW_NUMBER" | "RANK" | "DENSE_RANK" | "PERCENT_RANK" | "CUME_DIST" | "NTILE" => {
                has_passthrough_frame
            }
            _ => has_passthrough_frame || AggregateFunction::ALL.iter().all(|known| known.name() != name),
        }
}

fn is_passthrough(expr: &wide::Expr) -> bool {
    use wide::{BinaryOperator as Op, DataType, Expr as E};
    match expr {
        E::Function(function) => is_passthrough_call(function),
        E::BinaryOp { op: Op::Arrow | Op::LongArrow, .. } | E::RLike { .. } | E::MemberOf(_) => true,
        E::BinaryOp { op: Op::Plus | Op::Minus, right, .. } => is_passthrough_interval(right),
        E::Interval(_) => true,
        E::Cast { data_type, .. } | E::Convert { data_type: Some(data_type), charset: None, .. } => {
            !is_modelled_cast(data_type)
        }
        E::Convert { .. } => true,
        E::Collate { collation, .. } => Collation::from_name(&collation.to_string()).is_none(),
        E::Extract { field, .. } => {
            matches!(field, wide::DateTimeField::Week(_)) || date_unit(field).is_err()
        }
        E::Trim { trim_where, trim_what, .. } => trim_where.is_some() || trim_what.is_some(),
        E::TypedString(typed) => matches!(typed.data_type, DataType::Time(..)),
        E::Prefixed { prefix, .. } => !["_binary", "_utf8mb4"].contains(&&*prefix.value.to_ascii_lowercase()),
        _ => false,
    }
}

impl Narrower {
    /// Whether the expression itself, whatever its operands, is for [`Self::passthrough`].
    pub(super) fn passes_through(&self, expr: &wide::Expr) -> bool {
        self.is_lenient && is_passthrough(expr)
    }

    /// It is not inlined, so that a long chain of operators uses small stack frames.
    #[inline(never)]
    pub(super) fn passthrough(&mut self, expr: wide::Expr) -> Result<Expr> {
        use wide::Expr as E;
        let start = Pieces::default();
        let mut infix = |left: E, operator: String, right: E, end: &str| {
            Ok(Pieces::default()
                .text("(")
                .operand(self.expr(left)?)
                .text(operator)
                .operand(self.expr(right)?)
                .text(end))
        };
        let pieces: Result<Pieces> = match expr {
            E::Function(function) => self.passthrough_call(function),
            E::BinaryOp { left, op, right } => infix(*left, format!(" {op} "), *right, ")"),
            E::RLike { negated, expr, pattern, .. } => {
                infix(*expr, if negated { " NOT REGEXP " } else { " REGEXP " }.into(), *pattern, ")")
            }
            E::MemberOf(member) => infix(*member.value, " MEMBER OF (".into(), *member.array, "))"),
            E::Interval(wide::Interval { value, leading_field: Some(unit), last_field: None, .. }) => {
                Ok(start.text("INTERVAL ").operand(self.expr(*value)?).text(format!(" {}", words(unit)?)))
            }
            E::Cast { kind: wide::CastKind::Cast, expr, data_type, format: None }
            | E::Convert { expr, data_type: Some(data_type), charset: None, .. } => {
                Ok(start.text("CAST(").operand(self.expr(*expr)?).text(format!(" AS {})", words(data_type)?)))
            }
            E::Convert { expr, data_type: None, charset: Some(charset), .. } => Ok(start
                .text("CONVERT(")
                .operand(self.expr(*expr)?)
                .text(format!(" USING {})", quoted_name(charset)?))),
            E::Collate { expr, collation } => {
                let name = quoted_name(collation)?;
                Ok(start.text("(").operand(self.expr(*expr)?).text(format!(" COLLATE {name})")))
            }
            E::Extract { field, expr, .. } => Ok(start
                .text(format!("EXTRACT({} FROM ", words(field)?))
                .operand(self.expr(*expr)?)
                .text(")")),
            E::Trim { expr, trim_where, trim_what, trim_characters: None } => {
                let side = trim_where.map_or(Ok("BOTH".into()), words)?;
                let what = trim_what.map(|what| self.expr(*what)).transpose()?;
                let start = start.text(format!("TRIM({side} ")).list(what.into_iter().collect());
                Ok(start.text(" FROM ").operand(self.expr(*expr)?).text(")"))
            }
            E::TypedString(typed) => Ok(start.text(format!("TIME {}", literal(typed.value.value)?))),
            E::Prefixed { prefix, value } => {
                Ok(start.text(format!("{} ", words(prefix)?)).operand(self.expr(*value)?))
            }
            other => unsupported(format!("the expression {:.60}", other.to_string())),
        };
        pieces.map(Pieces::finish)
    }

    fn passthrough_call(&mut self, function: wide::Function) -> Result<Pieces> {
        use wide::{FunctionArg, FunctionArgExpr, FunctionArgumentClause as Clause};
        let name = name_of(&function);
        let refuse = || unsupported(format!("this form of {name}"));
        let (wide::FunctionArguments::List(list), wide::FunctionArguments::None, None, []) =
            (function.args, function.parameters, function.filter, &function.within_group[..])
        else {
            return refuse();
        };
        let mut args = Vec::new();
        for arg in list.args {
            args.push(match arg {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => self.expr(expr)?,
                FunctionArg::Unnamed(FunctionArgExpr::Wildcard) => Pieces::default().text("*").finish(),
                _ => return refuse(),
            });
        }
        let mut pieces = Pieces::call(&name);
        if list.duplicate_treatment == Some(wide::DuplicateTreatment::Distinct) {
            pieces = pieces.text("DISTINCT ");
        }
        pieces = pieces.list(args);
        for clause in list.clauses {
            pieces = match clause {
                Clause::OrderBy(keys) => self.passthrough_order(pieces, keys)?,
                Clause::Separator(separator) => {
                    pieces.text(format!(" SEPARATOR {}", literal(separator.value)?))
                }
                Clause::JsonReturningClause(returning) => pieces.text(format!(" {}", words(returning)?)),
                _ => return refuse(),
            };
        }
        pieces = pieces.text(")");
        if let Some(treatment) = function.null_treatment {
            pieces = pieces.text(format!(" {}", words(treatment)?));
        }
        match function.over {
            Some(over) => self.passthrough_window(pieces, over),
            None => Ok(pieces),
        }
    }

    fn passthrough_order(&mut self, mut pieces: Pieces, keys: Vec<wide::OrderByExpr>) -> Result<Pieces> {
        for (position, key) in self.order_keys(keys)?.into_iter().enumerate() {
            pieces = pieces.text(if position == 0 { ORDER_BY } else { ", " }).operand(key.expr);
            if key.descending {
                pieces = pieces.text(" DESC");
            }
        }
        Ok(pieces)
    }

    /// Narrows each expression of a window, only so that the guards see it.
    pub(super) fn check_window(&mut self, window: wide::WindowSpec) -> Result<()> {
        self.count_window_use()?;
        self.passthrough_window(Pieces::default(), wide::WindowType::WindowSpec(window)).map(drop)
    }

    fn passthrough_window(&mut self, pieces: Pieces, over: wide::WindowType) -> Result<Pieces> {
        let spec = self.inherit(over)?;
        // A named window cannot use one, and setting them aside rules out a cycle.
        let windows = std::mem::take(&mut self.windows);
        let mut pieces = pieces.text(" OVER (");
        if !spec.partition_by.is_empty() {
            pieces = pieces.text("PARTITION BY ").list(self.exprs(spec.partition_by)?);
        }
        pieces = self.passthrough_order(pieces, spec.order_by)?;
        if let Some(frame) = spec.window_frame {
            let between = match frame.units {
                wide::WindowFrameUnits::Rows => ROWS_BETWEEN.into(),
                units => format!(" {units} BETWEEN "),
            };
            pieces = self.passthrough_bound(pieces.text(between), frame.start_bound)?;
            let end = frame.end_bound.unwrap_or(wide::WindowFrameBound::CurrentRow);
            pieces = self.passthrough_bound(pieces.text(" AND "), end)?;
        }
        self.windows = windows;
        Ok(pieces.text(")"))
    }

    fn passthrough_bound(&mut self, pieces: Pieces, bound: wide::WindowFrameBound) -> Result<Pieces> {
        use wide::WindowFrameBound::{Following, Preceding};
        Ok(match bound {
            Preceding(Some(distance)) => pieces.operand(self.expr(*distance)?).text(" PRECEDING"),
            Following(Some(distance)) => pieces.operand(self.expr(*distance)?).text(" FOLLOWING"),
            fixed => pieces.text(words(fixed)?),
        })
    }

    pub(super) fn rollup(&mut self, keys: Vec<wide::Expr>) -> Result<Vec<Expr>> {
        let mut keys = self.exprs(keys)?;
        let last = keys.pop().map(|last| Pieces::default().operand(last).text(" WITH ROLLUP").finish());
        Ok(keys.into_iter().chain(last).collect())
    }

    fn json_columns(&self, columns: Vec<wide::JsonTableColumn>) -> Result<String> {
        use wide::{JsonTableColumn as Column, JsonTableColumnErrorHandling as Fallback};
        let on = |event: &str, fallback| -> Result<String> {
            Ok(match fallback {
                None => String::new(),
                Some(Fallback::Null) => format!(" NULL ON {event}"),
                Some(Fallback::Error) => format!(" ERROR ON {event}"),
                Some(Fallback::Default(value)) => format!(" DEFAULT {} ON {event}", literal(value.value)?),
            })
        };
        let spell = |column| -> Result<String> {
            Ok(match column {
                Column::ForOrdinality(name) => format!("{} FOR ORDINALITY", Identifier(&self.name(name)?)),
                Column::Nested(wide::JsonTableNestedColumn { path, columns }) => {
                    format!("NESTED PATH {} {}", literal(path.value)?, self.json_columns(columns)?)
                }
                Column::Named(wide::JsonTableNamedColumn {
                    name,
                    r#type,
                    path,
                    exists,
                    on_empty,
                    on_error,
                }) => {
                    let (name, ty, path) = (self.name(name)?, words(r#type)?, literal(path.value)?);
                    let (exists, on_empty, on_error) =
                        (if exists { " EXISTS" } else { "" }, on("EMPTY", on_empty)?, on("ERROR", on_error)?);
                    format!("{} {ty}{exists} PATH {path}{on_empty}{on_error}", Identifier(&name))
                }
            })
        };
        Ok(format!("COLUMNS ({})", columns.into_iter().map(spell).collect::<Result<Vec<_>>>()?.join(", ")))
    }

    pub(super) fn json_table(
        &mut self,
        document: wide::Expr,
        path: wide::Value,
        columns: Vec<wide::JsonTableColumn>,
        alias: String,
    ) -> Result<Source> {
        let rest = format!(", {} {})", literal(path)?, self.json_columns(columns)?);
        Ok(Pieces::call(TABLE_FUNCTION).operand(self.expr(document)?).text(rest).finish_as_table(alias))
    }
}
