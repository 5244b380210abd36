//! Works out what a case's set-up computes, which must be certain: all that follows stands on it.

use std::sync::Arc;
use std::time::Duration;

use shardiff_model::sql::{Query, Write};
use shardiff_model::{
    Column, ColumnType, Dataset, ExtendedType, Failure, IntWidth, Row, Schema, SqlError, Type, Value,
};

use crate::lower::{ExprType, Purpose, TypeDetail, lower};
use crate::reference::{Examiner, Reference, Strictness};
use crate::sqlite::{Digits, Sqlite};
use crate::{Doubt, write};

const TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EvaluationError {
    /// MySQL fails with this too.
    #[error(transparent)]
    Sql(SqlError),
    #[error("{0}")]
    Uncertain(String),
}

type Result<T> = std::result::Result<T, EvaluationError>;

fn uncertain(why: impl ToString) -> EvaluationError {
    EvaluationError::Uncertain(why.to_string())
}

/// It opens its database when it is first asked.
#[derive(Default)]
pub struct Evaluator {
    sqlite: Option<Sqlite>,
}

/// Its database holds nothing between two questions, so a copy opens one of its own.
impl Clone for Evaluator {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// The rounding of a quotient is doubted only in case a server does it otherwise than MySQL usually does.
fn certain(reference: &mut Reference) -> Result<Vec<Row>> {
    match (reference.doubt.take(), std::mem::replace(&mut reference.answer, Ok(Vec::new()))) {
        (Some(doubt), _) if doubt != Doubt::Rounding || reference.unverified => {
            Err(uncertain(doubt.reason()))
        }
        (_, Err(Failure::Sql(error))) => Err(EvaluationError::Sql(error)),
        (_, answer) => answer.map_err(uncertain),
    }
}

/// The widest type of its kind, which holds any value of a query's column.
fn column_type<'v>(shape: ExprType, values: impl Iterator<Item = &'v Value>) -> ColumnType {
    const USUAL_LENGTH: u32 = 255;
    let is_short = { values }.all(|value| value.to_bytes().len() <= USUAL_LENGTH as usize);
    let int = |width| ColumnType::Int { width, unsigned: shape.is_unsigned() };
    match (shape.detail, shape.ty) {
        (TypeDetail::Float, _) => ExtendedType::Float.into(),
        (TypeDetail::Long, _) => int(IntWidth::Normal),
        (TypeDetail::Bit(bytes), _) => ExtendedType::Bit(8 * bytes).into(),
        (detail, ty) if detail.is_bytes() || ty == Type::Null => {
            if is_short { ExtendedType::VarBinary(USUAL_LENGTH) } else { ExtendedType::Blob }.into()
        }
        (_, Type::Null | Type::Int) => int(IntWidth::Big),
        (_, Type::Decimal(scale)) => ColumnType::Decimal { precision: 65, scale },
        (_, Type::Double) => ColumnType::Double,
        (_, Type::Text(collation)) if is_short => ColumnType::Varchar { length: USUAL_LENGTH, collation },
        (_, Type::Text(collation)) => ColumnType::Text(collation),
        (_, Type::Date) => ColumnType::Date,
        (_, Type::DateTime) => ColumnType::DateTime(if shape.scale_unknown { 6 } else { 0 }),
    }
}

impl Evaluator {
    fn load(&mut self, dataset: &Dataset) -> Result<&mut Sqlite> {
        let sqlite = match &mut self.sqlite {
            Some(sqlite) => sqlite,
            empty => empty.insert(Sqlite::new().map_err(uncertain)?),
        };
        sqlite.load(&dataset.schema, &[&dataset.rows]).map_err(uncertain)?;
        Ok(sqlite)
    }

    fn ask(&mut self, dataset: &Dataset, query: &Query) -> Result<(Vec<Row>, Reference)> {
        let examiner = Examiner { sqlite: self.load(dataset)?, schema: &dataset.schema, timeout: TIMEOUT };
        let mut reference = examiner.exact_reference(query, Digits::Usual);
        Ok((certain(&mut reference)?, reference))
    }

    fn typed_value(&mut self, query: &Query) -> Result<Option<(Value, ExprType)>> {
        let (rows, reference) = self.ask(&Dataset::default(), query)?;
        if reference.strictness == Strictness::Warns {
            return Err(uncertain(write::WARNING));
        }
        Ok(rows.into_iter().flatten().zip(reference.shapes).next())
    }

    /// The value of a query of one value and no table.
    #[doc(hidden)]
    pub fn value(&mut self, query: &Query) -> Result<Value> {
        Ok(self.typed_value(query)?.map_or(Value::Null, |(value, _)| value))
    }

    /// What `column` is handed by a query of one value and no table.
    pub fn constant(&mut self, query: &Query, column: &Column) -> Result<Value> {
        let Some((value, ty)) = self.typed_value(query)? else { return Ok(Value::Null) };
        write::coerce_for_assignment(&value, ty, column, &Schema::default()).map_err(uncertain)
    }

    /// The columns of a table that is created as this query.
    pub fn columns(&mut self, dataset: &Arc<Dataset>, query: &Query) -> Result<Vec<Column>> {
        let (rows, reference) = self.ask(dataset, query)?;
        let names =
            lower(query, &dataset.schema, Purpose::Names).map(|lowered| lowered.names).unwrap_or_default();
        let column = |(position, (name, shape)): (usize, (String, ExprType))| {
            let declared = match shape.detail {
                TypeDetail::Enum(table, column) => {
                    dataset.schema.tables[table].columns[column].declared.clone()
                }
                _ => column_type(shape, rows.iter().map(|row| &row[position])),
            };
            Column { name, declared, nullable: true }
        };
        Ok(names.into_iter().zip(reference.shapes).enumerate().map(column).collect())
    }

    /// The rows of the write's table once it has run.
    pub fn rows_after(&mut self, dataset: &Arc<Dataset>, write: &Write) -> Result<Vec<Row>> {
        certain(&mut write::exact_reference(self.load(dataset)?, dataset, write, TIMEOUT))
    }
}
