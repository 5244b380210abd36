//! Scalar functions: SQLite's own where they match MySQL's, and ours where they do not.

use itertools::Itertools;
use shardiff_model::sql::{self, Comparison, Function};
use shardiff_model::{Collation, Type, Value};

use super::arithmetic::fitted;
use super::term::Term;
use super::types::{self, COERCIBLE, ExprType, IMPLICIT, Looseness, Sign, TypeDetail};
use super::{Lowerer, Result, beyond};

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, function: Function, args: &'a [sql::Expr]) -> Result<Term> {
        use Function::*;
        let mut args = self.exprs(args)?;
        let term = match function {
            DefaultValue => return beyond("DEFAULT here"),
            Float => {
                let shape = ExprType { detail: TypeDetail::Float, ..Type::Double.into() };
                Term::new(format!("sd_float({})", args.remove(0).double().sql), shape)
            }
            Binary | Hex | Unhex | HexLiteral | BinaryLiteral | BitCount => self.bitwise(function, args)?,
            _ if function.is_bit_operator() => self.bitwise(function, args)?,
            Coalesce | IfNull => {
                let shape = self.interchangeable(&mut args)?;
                Term::new(format!("coalesce({}, NULL)", args.iter().join(", ")), shape)
            }
            If => {
                let condition = args.remove(0).condition();
                let shape = self.branches(&mut args)?;
                Term::new(format!("iif({condition}, {})", args.iter().join(", ")), shape)
            }
            NullIf => {
                let (other, value) = (args.remove(1), args.remove(0));
                let same = self.compare(Comparison::Eq, [value.clone(), other])?;
                Term::new(format!("iif({same}, NULL, {value})"), value.shape.passed_on())
            }
            Greatest | Least => {
                let dates = args.iter().any(|arg| arg.ty().is_temporal());
                let shape = self.interchangeable(&mut args)?;
                if dates && shape.ty.is_text() {
                    return beyond(format!("{} of dates and other values", function.name()));
                }
                let first = Term::new(args.remove(0).sql, shape).collated();
                let name = if function == Least { "min" } else { "max" };
                Term::new(format!("{name}({first}, {})", args.iter().join(", ")), shape.picked_among_equals())
            }
            Unsigned => {
                let value = args.remove(0).counted();
                let whole = if value.is_unsigned() { value } else { value.integer() };
                Term::new(format!("sd_wrap({whole}, 1)"), ExprType::integer(types::Sign::UnsignedBig))
            }
            Abs | Sign | Ceiling | Floor | Round | Truncate | Power | Sqrt => numeric(function, args),
            Hour | Minute | Second if args[0].ty().is_text() => {
                temporal(function, &[Term::new(format!("sd_clock({})", args[0].sql), Type::DateTime)])
            }
            Year | Quarter | Month | Day | DayOfWeek | DayOfYear | Weekday | Hour | Minute | Second
            | DateDiff | LastDay => {
                temporal(function, &args.into_iter().map(Term::moment).collect::<Result<Vec<_>>>()?)
            }
            _ => self.textual(function, args)?,
        };
        // MySQL calls these a BIT, and then sends their digits.
        if matches!((function, term.shape.detail), (Coalesce | IfNull | Greatest | Least, TypeDetail::Bit(_)))
        {
            self.doubt(crate::Doubt::Ambiguous("a choice among BITs may be sent as bytes or as digits"));
        }
        Ok(term)
    }

    /// The operators, casts and literals of bits and bytes.
    fn bitwise(&mut self, function: Function, mut args: Vec<Term>) -> Result<Term> {
        use Function::*;
        let bits = |term: Term| match term.counted() {
            unsigned if unsigned.is_unsigned() => unsigned.sql,
            other => other.integer().sql,
        };
        let first = args.remove(0);
        self.reads_bytes_of(first.shape);
        Ok(match function {
            HexLiteral | BinaryLiteral => {
                let detail = if function == HexLiteral { TypeDetail::Hex } else { TypeDetail::Bytes };
                Term { shape: ExprType { detail, ..ExprType::bytes(COERCIBLE) }, ..first }
            }
            Binary => first.text().into_bytes(IMPLICIT),
            Hex if first.ty().is_number() => {
                Term::new(format!("sd_hex({})", bits(first)), Type::Text(Collation::Default))
            }
            Hex => Term::new(format!("sd_hex({})", first.text().sql), Type::Text(Collation::Default)),
            Unhex => {
                let digits = first.text();
                Term::new(format!("sd_unhex({digits})"), ExprType::bytes(digits.shape.coercibility))
            }
            _ => {
                let second = args.pop();
                let other = second.as_ref().filter(|_| !matches!(function, ShiftLeft | ShiftRight));
                let details = || [&first].into_iter().chain(other).map(|term| term.shape.detail);
                if details().all(TypeDetail::is_bytes) && details().any(|detail| detail != TypeDetail::Hex) {
                    return beyond("a bit operator on strings of bytes");
                }
                let sign = if function == BitCount { types::Sign::Signed } else { types::Sign::UnsignedBig };
                let (a, b) = (bits(first), second.map_or("0".into(), bits));
                let sql = format!("sd_bits('{}', {a}, {b})", function.name());
                Term::new(sql, ExprType::integer(sign))
            }
        })
    }

    fn textual(&mut self, function: Function, args: Vec<Term>) -> Result<Term> {
        use Function::*;
        let counts = match function {
            Substring => 1..3,
            Left | Right | LPad | RPad | Repeat => 1..2,
            _ => 0..0,
        };
        let mut args: Vec<Term> = args
            .into_iter()
            .enumerate()
            .map(|(position, arg)| if counts.contains(&position) { arg.integer() } else { arg.text() })
            .collect();
        let shape = self.agree_on_collation(&mut args)?;
        let collation = shape.ty.collation();
        // These give equal results for equal strings, unless trailing spaces make the strings equal.
        let keeps_equality = function == StrCmp
            || (matches!(function, Concat | ConcatWs | Upper | Lower) && collation == Collation::Default);
        if !keeps_equality {
            self.reads_bytes_of(shape);
        }
        let (all, first) = (args.iter().join(", "), &args[0].sql);
        let int = |sql| Ok(Term::new(sql, Type::Int));
        let sql = match function {
            Length if shape.detail.is_bytes() => return int(format!("sd_char_length({first})")),
            Upper | Lower if shape.detail.is_bytes() => first.clone(),
            Length => return int(format!("octet_length({first})")),
            CharLength => return int(format!("sd_char_length({first})")),
            Ascii => return int(format!("sd_first_byte({first})")),
            StrCmp => return int(format!("sd_compare({all}, '{}')", collation.name())),
            Instr if collation.is_binary() => return int(format!("instr({all})")),
            Instr => return int(format!("instr(sd_fold({first}), sd_fold({}))", args[1].sql)),
            Concat => format!("('' || {})", args.iter().join(" || ")),
            ConcatWs => format!("concat_ws({all})"),
            Trim | LTrim | RTrim => format!("{}({first}, ' ')", function.name()),
            Left => format!("sd_substring({first}, 1, {})", args[1].sql),
            Substring | Upper | Lower | Right | LPad | RPad | Repeat | Replace | Reverse => {
                format!("sd_{}({all})", function.name())
            }
            other => return beyond(format!("the function {}", other.name())),
        };
        Ok(Term::new(sql, shape))
    }
}

fn numeric(function: Function, mut args: Vec<Term>) -> Term {
    let value = args.remove(0).numeric();
    if value.is_unsigned() && !matches!(function, Function::Sign | Function::Sqrt | Function::Power) {
        args.insert(0, value.decimal());
        return fitted(numeric(function, args), Sign::UnsignedBig);
    }
    let direction = match function {
        Function::Sign => return Term::new(format!("sd_sign({value})"), Type::Int),
        Function::Abs => {
            let shape = ExprType { loose: value.looseness(), detail: TypeDetail::Plain, ..value.shape };
            return Term::new(format!("sd_abs({value})"), shape);
        }
        Function::Sqrt => return Term::new(format!("sd_sqrt({})", value.double().sql), Type::Double),
        Function::Power => {
            let (base, exponent) = (value.double(), args.remove(0).double());
            return Term::new(format!("sd_power({base}, {exponent})"), Type::Double);
        }
        other => other.name(),
    };
    let digits = args.pop().map_or(Term::of(&Value::Int(0)), Term::integer);
    let ty = match (value.ty(), &digits.literal) {
        (Type::Decimal(scale), Some(Value::Int(digits))) => {
            Type::Decimal((*digits).clamp(0, scale.into()) as u8)
        }
        (Type::Decimal(_), Some(Value::Null)) => Type::Decimal(0),
        (ty, _) => ty,
    };
    // The floor of a short decimal is a BIGINT, and that of a long one a decimal.
    let is_step = matches!((function, ty), (Function::Ceiling | Function::Floor, Type::Decimal(_)));
    let loose = value.looseness().max(if is_step { Looseness::Width } else { Looseness::None });
    let shape = ExprType { loose, ..ty.into() };
    // A quotient may have hidden digits, but MySQL cuts at the digits that it shows, if it is asked for more.
    let digits = match value.ty() {
        Type::Decimal(scale) => format!("min({}, {scale})", digits.sql),
        _ => digits.sql,
    };
    Term::new(format!("sd_round({}, {digits}, '{direction}')", value.sql), shape)
}

fn temporal(function: Function, args: &[Term]) -> Term {
    let field = |format| args[0].date_field(format);
    let sql = match function {
        Function::Year => return Term::new(field("%Y"), ExprType::integer(Sign::Unsigned)),
        Function::Quarter => format!("(({} + 2) / 3)", field("%m")),
        Function::Month => field("%m"),
        Function::Day => field("%d"),
        Function::DayOfWeek => format!("({} + 1)", field("%w")),
        Function::DayOfYear => field("%j"),
        Function::Weekday => format!("({} - 1)", field("%u")),
        Function::Hour => field("%H"),
        Function::Minute => field("%M"),
        Function::Second => field("%S"),
        Function::DateDiff => {
            format!("((sd_midnight({}) - sd_midnight({})) / 86400000000)", args[0].sql, args[1].sql)
        }
        _ => return Term::new(format!("sd_last_day({})", args[0].sql), Type::Date),
    };
    Term::new(sql, Type::Int)
}
