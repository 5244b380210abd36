//! Narrows function calls, in all their spellings.

use sqlparser::ast as wide;

use super::query::{Narrower, count, only_mysql, plain_name};
use super::{Result, invalid, unsupported};
use crate::Code;
use crate::sql::*;

pub(super) fn date_unit(field: &wide::DateTimeField) -> Result<DateUnit> {
    use wide::DateTimeField as Field;
    Ok(match field {
        Field::Second => DateUnit::Second,
        Field::Minute => DateUnit::Minute,
        Field::Hour => DateUnit::Hour,
        Field::Day => DateUnit::Day,
        Field::Week(None) => DateUnit::Week,
        Field::Month => DateUnit::Month,
        Field::Quarter => DateUnit::Quarter,
        Field::Year => DateUnit::Year,
        other => return unsupported(format!("the unit {other}")),
    })
}

pub(super) fn frame(frame: wide::WindowFrame) -> Result<Frame> {
    use wide::WindowFrameBound as Bound;
    let rows = frame.units == wide::WindowFrameUnits::Rows;
    let offset = |expr: &wide::Expr| {
        if rows { Ok(count(expr)?.min(1 << 40) as i64) } else { unsupported("a RANGE frame with an offset") }
    };
    let bound = |bound: Bound| match bound {
        Bound::CurrentRow => Ok(Some(0)),
        Bound::Preceding(None) | Bound::Following(None) => Ok(None),
        Bound::Preceding(Some(distance)) => offset(&distance).map(|distance| Some(-distance)),
        Bound::Following(Some(distance)) => offset(&distance).map(Some),
    };
    let end = frame.end_bound.unwrap_or(Bound::CurrentRow);
    if frame.units == wide::WindowFrameUnits::Groups
        || matches!(frame.start_bound, Bound::Following(None))
        || matches!(end, Bound::Preceding(None))
    {
        return unsupported("this window frame");
    }
    match (bound(frame.start_bound)?, bound(end)?) {
        (Some(start), Some(end)) if start > end => unsupported("a window frame that ends before it starts"),
        (start, end) => Ok(Frame { rows, start, end }),
    }
}

fn wrong_argument_count<T>(name: &str) -> Result<T> {
    invalid(Code::ARGUMENT_COUNT, format!("Incorrect parameter count in the call to '{name}'"))
}

impl Narrower {
    pub(super) fn date_add(
        &mut self,
        date: wide::Expr,
        interval: wide::Interval,
        subtract: bool,
    ) -> Result<Expr> {
        let (Some(field), None) = (&interval.leading_field, &interval.last_field) else {
            return unsupported("an interval of several units");
        };
        Ok(Expr::DateAdd {
            unit: date_unit(field)?,
            date: self.boxed(date)?,
            amount: self.boxed(*interval.value)?,
            subtract,
        })
    }

    pub(super) fn call(&mut self, expr: wide::Expr) -> Result<Expr> {
        use wide::Expr as E;
        use wide::{CeilFloorKind::DateTimeField, DateTimeField::NoDateTime};
        let (name, args) = match expr {
            E::Function(function) => return self.function(function),
            E::Ceil { expr, field: DateTimeField(NoDateTime) } => ("CEIL", vec![*expr]),
            E::Floor { expr, field: DateTimeField(NoDateTime) } => ("FLOOR", vec![*expr]),
            E::Extract { field, expr, .. } => (date_unit(&field)?.name(), vec![*expr]),
            E::Position { expr, r#in } => ("INSTR", vec![*r#in, *expr]),
            E::Substring { expr, substring_from, substring_for, .. } => (
                "SUBSTRING",
                [Some(expr), substring_from, substring_for].into_iter().flatten().map(|arg| *arg).collect(),
            ),
            E::Trim { expr, trim_where: None, trim_what: None, trim_characters: None } => {
                ("TRIM", vec![*expr])
            }
            E::Trim { .. } => return unsupported("TRIM with FROM"),
            E::RLike { .. } => return unsupported("REGEXP"),
            E::Rollup(_) | E::Cube(_) | E::GroupingSets(_) => return unsupported("ROLLUP"),
            E::MatchAgainst { .. } => return unsupported("MATCH … AGAINST"),
            other => return unsupported(format!("the expression {:.60}", other.to_string())),
        };
        self.scalar(name, args)
    }

    fn function(&mut self, function: wide::Function) -> Result<Expr> {
        let wide::Function {
            name,
            parameters,
            args,
            within_group,
            filter,
            null_treatment,
            over,
            uses_odbc_syntax: _,
        } = function;
        let name = plain_name(name)?.to_ascii_uppercase();
        only_mysql(matches!(parameters, wide::FunctionArguments::None))?;
        let list = match args {
            wide::FunctionArguments::List(list)
                if list.clauses.is_empty()
                    && filter.is_none()
                    && null_treatment.is_none()
                    && within_group.is_empty() =>
            {
                list
            }
            _ => return unsupported(format!("the function {name}")),
        };
        let distinct = list.duplicate_treatment == Some(wide::DuplicateTreatment::Distinct);
        let star = matches!(list.args[..], [wide::FunctionArg::Unnamed(wide::FunctionArgExpr::Wildcard)]);
        let mut args = Vec::with_capacity(list.args.len());
        for arg in list.args {
            match arg {
                wide::FunctionArg::Unnamed(wide::FunctionArgExpr::Expr(expr)) => args.push(expr),
                _ if star && name == "COUNT" && !distinct => {}
                _ => return invalid(Code::SYNTAX, format!("{name} cannot take {arg}")),
            }
        }
        let aggregate = AggregateFunction::ALL.into_iter().find(|function| function.name() == name);
        if aggregate.is_some()
            && !(args.len() == 1 || star || (name == "COUNT" && distinct && !args.is_empty()))
        {
            return invalid(Code::SYNTAX, format!("{name} takes one argument"));
        }
        match (over, aggregate) {
            (Some(_), _) if distinct => unsupported("DISTINCT in a window function"),
            (Some(over), _) => self.window(&name, aggregate, args, over),
            (None, Some(function)) => Ok(Expr::Aggregate { function, args: self.exprs(args)?, distinct }),
            (None, None) if distinct => invalid(Code::SYNTAX, format!("{name} cannot take DISTINCT")),
            (None, None) => self.scalar(&name, args),
        }
    }

    fn scalar(&mut self, name: &str, args: Vec<wide::Expr>) -> Result<Expr> {
        if let Some(function) = Function::from_name(name) {
            if !function.arity().contains(&args.len()) {
                return wrong_argument_count(name);
            }
            return Ok(Expr::Call { function, args: self.exprs(args)? });
        }
        if name == "ROW" && args.len() > 1 {
            return self.exprs(args).map(Expr::Row);
        }
        let mut args = args.into_iter();
        Ok(match (name, args.next(), args.next(), args.next()) {
            ("ISNULL", Some(expr), None, _) => {
                Expr::Is { expr: self.boxed(expr)?, test: IsTest::Null, negated: false }
            }
            ("DATE", Some(expr), None, _) => Expr::Cast { expr: self.boxed(expr)?, to: CastType::Date },
            ("MOD", Some(a), Some(b), None) => {
                Expr::binary(BinaryOp::Arithmetic(Arithmetic::Modulo), self.expr(a)?, self.expr(b)?)
            }
            ("LOCATE", Some(needle), Some(text), None) => self.scalar("INSTR", vec![text, needle])?,
            (
                "DATE_ADD" | "ADDDATE" | "DATE_SUB" | "SUBDATE",
                Some(date),
                Some(wide::Expr::Interval(interval)),
                None,
            ) => self.date_add(date, interval, name.contains("SUB"))?,
            ("ADDDATE" | "SUBDATE", Some(date), Some(days), None) => Expr::DateAdd {
                date: self.boxed(date)?,
                amount: self.boxed(days)?,
                unit: DateUnit::Day,
                subtract: name == "SUBDATE",
            },
            _ => return unsupported(format!("the function {name}")),
        })
    }

    fn window(
        &mut self,
        name: &str,
        aggregate: Option<AggregateFunction>,
        mut args: Vec<wide::Expr>,
        over: wide::WindowType,
    ) -> Result<Expr> {
        let function = match (aggregate, name, args.len()) {
            (Some(function), ..) => WindowFunction::Aggregate(function),
            (_, "ROW_NUMBER", 0) => WindowFunction::RowNumber,
            (_, "RANK", 0) => WindowFunction::Rank,
            (_, "DENSE_RANK", 0) => WindowFunction::DenseRank,
            (_, "PERCENT_RANK", 0) => WindowFunction::PercentRank,
            (_, "CUME_DIST", 0) => WindowFunction::CumeDist,
            (_, "NTILE", 1) => match u32::try_from(count(&args.remove(0))?) {
                Ok(tiles @ 1..) => WindowFunction::Ntile(tiles),
                _ => return invalid(Code(1210), "Incorrect arguments to ntile"),
            },
            _ => return unsupported(format!("the window function {name}")),
        };
        let spec = self.inherit(over)?;
        // A named window cannot use one, and setting them aside rules out a cycle.
        let windows = std::mem::take(&mut self.windows);
        let window = Window {
            function,
            args: self.exprs(args)?,
            partition_by: self.exprs(spec.partition_by)?,
            order_by: self.order_keys(spec.order_by)?,
            frame: spec.window_frame.map(frame).transpose()?,
        };
        self.windows = windows;
        Ok(Expr::Window(Box::new(window)))
    }

    /// Fills a window in from the named windows that it builds on.
    pub(super) fn inherit(&mut self, over: wide::WindowType) -> Result<wide::WindowSpec> {
        let mut spec = match over {
            wide::WindowType::WindowSpec(spec) => spec,
            wide::WindowType::NamedWindow(name) => wide::WindowSpec {
                window_name: Some(name),
                partition_by: vec![],
                order_by: vec![],
                window_frame: None,
            },
        };
        for _ in 0..=self.windows.len() {
            let Some(name) = spec.window_name.take() else { return Ok(spec) };
            self.count_window_use()?;
            let Some(wide::NamedWindowDefinition(_, wide::NamedWindowExpr::WindowSpec(base))) =
                self.windows.iter().find(|window| same_name(&window.0.value, &name.value))
            else {
                return invalid(Code(3579), format!("Window name '{}' is not defined.", name.value));
            };
            spec.window_name.clone_from(&base.window_name);
            spec.partition_by.extend_from_slice(&base.partition_by);
            spec.order_by.extend_from_slice(&base.order_by);
            spec.window_frame = spec.window_frame.or_else(|| base.window_frame.clone());
        }
        invalid(Code(3580), "There is a circularity in the window dependency graph.")
    }
}
