//! Gives terms that meet, as operands or as alternatives, the one type and collation that MySQL would.

use shardiff_model::{Code, Collation, Type, Value};

use super::term::Term;
use super::types::{COERCIBLE, EXPLICIT, ExprType, Looseness, Sign, TypeDetail};
use super::{Lowerer, Result, invalid};
use crate::Doubt;

fn convert_all(terms: &mut [Term], convert: impl Fn(Term) -> Term) {
    terms.iter_mut().for_each(|term| *term = convert(term.clone()));
}

/// What a set of operands has in it, NULLs aside.
#[derive(Default)]
struct Kinds {
    text: bool,
    int: bool,
    decimal: Option<u8>,
    double: bool,
    date: bool,
    datetime: bool,
}

impl Kinds {
    fn of(terms: &[Term]) -> Self {
        let mut kinds = Self::default();
        for term in terms {
            match term.ty() {
                Type::Null => {}
                Type::Int => kinds.int = true,
                Type::Decimal(scale) => kinds.decimal = kinds.decimal.max(Some(scale)),
                Type::Double => kinds.double = true,
                Type::Text(_) => kinds.text = true,
                Type::Date => kinds.date = true,
                Type::DateTime => kinds.datetime = true,
            }
        }
        kinds
    }

    fn numbers(&self) -> bool {
        self.int || self.decimal.is_some() || self.double
    }

    fn dates(&self) -> bool {
        self.date || self.datetime
    }
}

/// The detail of a choice among these numbers, before they are converted. Where MySQL might give the
/// choice another type, each of them is marked as unverified.
fn of_alternatives(terms: &mut [Term]) -> TypeDetail {
    let known = || terms.iter().filter(|term| term.ty() != Type::Null);
    let all = |test: fn(&Term) -> bool| known().all(test);
    let widest = known()
        .filter_map(|term| if let TypeDetail::Bit(bytes) = term.shape.detail { Some(bytes) } else { None })
        .max();
    let has = |detail| known().any(|term| term.shape.detail == detail);
    if let Some(bytes) = widest.filter(|_| all(|term| matches!(term.shape.detail, TypeDetail::Bit(_)))) {
        return TypeDetail::Bit(bytes);
    }
    if !has(TypeDetail::Float)
        || has(TypeDetail::Long)
        || !all(|term| term.shape.detail == TypeDetail::Float || term.ty() == Type::Int)
    {
        return if known().count() == 1 && has(TypeDetail::Long) {
            TypeDetail::Long
        } else {
            TypeDetail::Plain
        };
    }
    let is_small = |term: &Term| matches!(term.literal, Some(Value::Int(-100_000..=100_000)));
    if !known().all(|term| term.shape.detail == TypeDetail::Float || is_small(term)) {
        convert_all(terms, |term| term.unverified("the type of a choice between a FLOAT and an integer"));
    }
    TypeDetail::Float
}

impl Lowerer<'_> {
    /// Notes that the answer depends on which of several equal strings was picked.
    pub(super) fn reads_bytes_of(&mut self, shape: ExprType) {
        if shape.spelling_unknown {
            self.doubt(Doubt::EQUAL_STRINGS);
        }
    }

    /// Makes bytes of all the strings and gives their type, unless some text is firmer than any bytes.
    fn agree_on_bytes(&mut self, terms: &mut [Term]) -> Result<Option<ExprType>> {
        let strings = || terms.iter().map(|term| term.shape).filter(|shape| shape.ty.is_text());
        let Some(firmest) =
            strings().filter(|shape| shape.detail.is_bytes()).map(|shape| shape.coercibility).min()
        else {
            return Ok(None);
        };
        let is_overruled = strings().any(|shape| shape.coercibility < firmest);
        for term in terms.iter_mut().filter(|term| term.ty().is_text()) {
            if !is_overruled {
                self.reads_bytes_of(term.shape);
                *term = term.clone().into_bytes(firmest);
            } else if term.literal.as_ref().is_some_and(|bytes| bytes.decoded().is_none()) {
                return invalid(Code(3854), "Cannot convert string from binary to utf8mb4");
            } else if term.shape.detail.is_bytes() {
                let shape = ExprType {
                    coercibility: term.shape.coercibility,
                    ..Type::Text(Collation::Default).into()
                };
                *term = Term::new(format!("sd_decode({term}, 1)"), shape);
            }
        }
        Ok((!is_overruled).then(|| ExprType::bytes(firmest)))
    }

    /// Gives every string among `terms` the collation that wins.
    pub(super) fn agree_on_collation(&mut self, terms: &mut [Term]) -> Result<ExprType> {
        if let Some(shape) = self.agree_on_bytes(terms)? {
            return Ok(shape);
        }
        let strings = || terms.iter().map(|term| term.shape).filter(|shape| shape.ty.is_text());
        let firmest = strings().map(|shape| shape.coercibility).min().unwrap_or(COERCIBLE);
        let mut candidates: Vec<Collation> = strings()
            .filter(|shape| shape.coercibility == firmest)
            .map(|shape| shape.ty.collation())
            .collect();
        if firmest != EXPLICIT && candidates.iter().any(|candidate| candidate.is_binary()) {
            candidates.retain(|candidate| candidate.is_binary());
        }
        let winner = candidates.first().copied().unwrap_or_default();
        if candidates.iter().any(|&candidate| candidate != winner) {
            self.doubt(Doubt::Inexact("a mix of collations".into()));
            return invalid(Code::COLLATION_MIX, "Illegal mix of collations");
        }
        let mut spelling_unknown = false;
        for term in terms.iter_mut().filter(|term| term.ty().is_text()) {
            if term.ty().collation() != winner {
                self.reads_bytes_of(term.shape);
            }
            spelling_unknown |= term.shape.spelling_unknown;
            term.shape.ty = Type::Text(winner);
        }
        Ok(ExprType { coercibility: firmest, spelling_unknown, ..Type::Text(winner).into() })
    }

    /// Converts operands as MySQL does before it compares them.
    pub(super) fn comparable(&mut self, terms: &mut [Term]) -> Result<()> {
        if Kinds::of(terms).numbers() {
            // MySQL compares such a literal as a double, unless its optimiser has made it a column's constant.
            let hexadecimals = terms.iter().filter(|term| term.shape.detail == TypeDetail::Hex);
            let numbers = hexadecimals.filter_map(|term| term.literal.as_ref()?.bytes_as_number());
            let long: Vec<u64> = numbers.filter(|&number| number >= 1 << f64::MANTISSA_DIGITS).collect();
            convert_all(terms, |term| match term.shape.detail {
                TypeDetail::Hex => term.counted(),
                _ if term.ty().is_exact_number() => long.iter().fold(term, Term::doubted_if_near),
                _ => term,
            });
        }
        let kinds = Kinds::of(terms);
        if kinds.dates() {
            for term in terms {
                *term = term.clone().moment()?;
            }
        } else if kinds.double || (kinds.text && kinds.numbers()) {
            convert_all(terms, Term::approximate);
        } else if kinds.decimal.is_some() {
            convert_all(terms, Term::decimal);
        } else if kinds.text {
            self.agree_on_collation(terms)?;
        }
        Ok(())
    }

    /// Converts values that can each be the result of one expression to one type.
    pub(super) fn interchangeable(&mut self, terms: &mut [Term]) -> Result<ExprType> {
        let kinds = Kinds::of(terms);
        let stored_null = terms.iter().any(|term| term.shape.stored_null);
        if stored_null {
            convert_all(terms, |term| term.unverified("the type of a stored column of nothing but NULLs"));
        }
        if kinds.text || (kinds.dates() && kinds.numbers()) {
            convert_all(terms, |term| Term { shape: term.shape.passed_on(), ..term }.text());
            return self.agree_on_collation(terms);
        }
        let loose = terms.iter().map(|term| term.shape.loose).max().unwrap_or(Looseness::None);
        let detail = of_alternatives(terms);
        let scale_unknown = detail == TypeDetail::Float || terms.iter().any(|term| term.shape.scale_unknown);
        let has = |sign: Sign| terms.iter().any(|term| term.ty() == Type::Int && term.shape.sign == sign);
        let sign = match (has(Sign::Signed), has(Sign::UnsignedBig)) {
            (false, true) => Sign::UnsignedBig,
            (false, false) if kinds.int => Sign::Unsigned,
            _ => Sign::Signed,
        };
        // No integer type holds both a negative number and the greatest unsigned one.
        let decimal = kinds.decimal.or((has(Sign::Signed) && has(Sign::UnsignedBig)).then_some(0));
        if loose == Looseness::Double && !kinds.double {
            convert_all(terms, |term| term.doubted_if_large(loose, true));
        }
        let ty = match (Kinds { decimal, ..kinds }) {
            Kinds { datetime: true, .. } => Type::DateTime,
            Kinds { date: true, .. } => Type::Date,
            Kinds { double: true, .. } => Type::Double,
            Kinds { decimal: Some(scale), .. } => Type::Decimal(scale),
            Kinds { int: true, .. } => Type::Int,
            _ => Type::Null,
        };
        match ty {
            Type::Double => convert_all(terms, Term::double),
            Type::Decimal(_) => convert_all(terms, Term::decimal),
            _ => {}
        }
        Ok(ExprType {
            unrounded: ty != Type::Double && terms.iter().any(|term| term.shape.unrounded),
            sign: if ty == Type::Int { sign } else { Sign::Signed },
            loose,
            scale_unknown,
            stored_null,
            detail,
            ..ty.into()
        })
    }

    /// The same for the branches of CASE and IF, each of which MySQL prints with its own digits.
    pub(super) fn branches(&mut self, terms: &mut [Term]) -> Result<ExprType> {
        let known = terms.iter().filter(|term| term.ty() != Type::Null);
        let least = known.map(|term| term.ty().scale()).min().unwrap_or(0);
        let is_uncertain = |detail: &TypeDetail| matches!(detail, TypeDetail::OfEnum | TypeDetail::OfHex);
        let uncertain = terms.iter().map(|term| term.shape.detail.passed_on()).find(is_uncertain);
        let mut shape = self.interchangeable(terms)?;
        if let Some(detail) = uncertain.filter(|detail| detail.is_bytes() == shape.detail.is_bytes()) {
            shape.detail = detail;
        }
        Ok(ExprType { scale_unknown: shape.scale_unknown || least < shape.ty.scale(), ..shape })
    }
}
