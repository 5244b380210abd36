//! Typed expressions. The binder has made every conversion explicit, so the operands of an
//! operator always agree in kind.

use shardiff_model::sql::{Arithmetic, CastType, Comparison, DateUnit, Function, IsTest};
use shardiff_model::{Collation, Type, Value};

use super::{ColumnId, ColumnSet, Columns, Slot, Subquery, Test, TypeDetail};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Column(ColumnId),
    Literal(Value),
    Call { op: Op, args: Vec<Expr>, ty: Type },
    Subquery(Box<Subquery>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    And,
    Or,
    Xor,
    Not,
    Is(IsTest),
    Compare(Comparison, Collation),
    /// Whether the first argument is among the others.
    In(Collation),
    Like {
        escape: char,
        collation: Collation,
    },
    /// Condition, value, condition, value, …, and last the value if none holds.
    Case,
    Negate,
    Arithmetic(Arithmetic),
    Cast(CastType),
    /// The same 64 bits of an integer, read as unsigned or as signed.
    Reinterpret {
        unsigned: bool,
    },
    /// The exact result of an operation on an unsigned integer. BIGINT UNSIGNED must hold it.
    UnsignedResult,
    /// The place of the first argument among the others, counting from 1.
    Member(Collation),
    /// A double as the text of a FLOAT.
    FloatText,
    /// Gives a string the collation of the call's type.
    Collate,
    DateAdd {
        unit: DateUnit,
        subtract: bool,
    },
    /// The collation is that of the arguments, for functions that compare them.
    Function(Function, Collation),
    /// An average, from its sum and its count.
    Average,
    /// Whether the argument is among the keys that a join has put in the slot. It only spares
    /// traffic: the join checks again, so it is true whenever the slot is empty.
    KeyFilter(Slot),
    /// Marks the condition on a shard key by which a route picks its shards from this vindex.
    Routing(usize),
}

impl Expr {
    pub(crate) const NULL: Self = Self::Literal(Value::Null);

    pub(crate) fn int(int: i64) -> Self {
        Self::Literal(Value::Int(int))
    }

    /// A call whose result is a truth value.
    pub(crate) fn test(op: Op, args: Vec<Self>) -> Self {
        Self::Call { op, args, ty: Type::Int }
    }

    pub(crate) fn compare(self, op: Comparison, other: Self, collation: Collation) -> Self {
        Self::test(Op::Compare(op, collation), vec![self, other])
    }

    pub(crate) fn not(self) -> Self {
        Self::test(Op::Not, vec![self])
    }

    pub(crate) fn is(self, test: IsTest) -> Self {
        Self::test(Op::Is(test), vec![self])
    }

    /// Joins terms with `And` or `Or`.
    pub(crate) fn connect(op: Op, mut terms: Vec<Self>) -> Self {
        if terms.is_empty() {
            return Self::int((op == Op::And).into());
        }
        let is_truth =
            |term: &Self| matches!(term, Self::Call { op: Op::Compare(..) | Op::And | Op::Or, .. });
        if terms.len() == 1 && is_truth(&terms[0]) { terms.remove(0) } else { Self::test(op, terms) }
    }

    pub(crate) fn ty(&self, columns: &Columns) -> Type {
        match self {
            Self::Column(column) => columns[*column].ty,
            Self::Literal(value) => value.ty(),
            Self::Call { ty, .. } => *ty,
            Self::Subquery(subquery) if subquery.test == Test::Scalar => columns[subquery.outputs[0]].ty,
            Self::Subquery(_) => Type::Int,
        }
    }

    /// Whether it is a string of bytes. Wherever one meets text, the binder has converted one of the two.
    pub(crate) fn is_bytes(&self, columns: &Columns) -> bool {
        let is_bytes = |expr: &Self| expr.is_bytes(columns);
        match self {
            Self::Column(column) => columns[*column].detail == TypeDetail::Bytes,
            Self::Subquery(subquery) if subquery.test == Test::Scalar => {
                columns[subquery.outputs[0]].detail == TypeDetail::Bytes
            }
            Self::Call { op, args, ty: Type::Text(Collation::Exact) } => match op {
                Op::Function(Function::Binary | Function::Unhex, _) => true,
                Op::Function(..) => args.iter().any(is_bytes),
                Op::Case => args.chunks(2).filter_map(<[Self]>::last).any(is_bytes),
                _ => false,
            },
            _ => false,
        }
    }

    pub(crate) fn as_column(&self) -> Option<ColumnId> {
        if let Self::Column(column) = self { Some(*column) } else { None }
    }

    /// The two sides of an `=`, and the collation that it compares by.
    pub(crate) fn as_equality(&self) -> Option<(&Self, &Self, Collation)> {
        match self {
            Self::Call { op: Op::Compare(Comparison::Eq, collation), args, .. } => {
                Some((&args[0], &args[1], *collation))
            }
            _ => None,
        }
    }

    /// The sides of an `=` between something of `first` alone and something of `second` alone, in
    /// that order. Both may also read columns that are in neither set.
    pub(crate) fn as_link(&self, first: &ColumnSet, second: &ColumnSet) -> Option<(&Self, &Self, Collation)> {
        let (a, b, collation) = self.as_equality().filter(|_| !self.has_subquery())?;
        let (in_a, in_b) = (a.free(), b.free());
        let fits = |x: &ColumnSet, y: &ColumnSet| {
            x.meets(first) && !x.meets(second) && y.meets(second) && !y.meets(first)
        };
        if fits(&in_a, &in_b) {
            Some((a, b, collation))
        } else {
            fits(&in_b, &in_a).then_some((b, a, collation))
        }
    }

    /// Splits a condition into the terms that must all be true.
    pub(crate) fn into_conjuncts(self) -> Vec<Self> {
        match self {
            Self::Call { op: Op::And, args, .. } => args.into_iter().flat_map(Self::into_conjuncts).collect(),
            other => vec![other],
        }
    }

    pub(crate) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::NULL)
    }
}

impl Columns {
    /// A new column to hold `expr`.
    pub(crate) fn add_for(&mut self, name: &str, expr: &Expr) -> ColumnId {
        let column = self.add(name, expr.ty(self));
        if expr.is_bytes(self) {
            self[column].detail = TypeDetail::Bytes;
        }
        column
    }
}
