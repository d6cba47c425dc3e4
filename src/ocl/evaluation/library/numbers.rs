//! Arithmetic.

use bigdecimal::BigDecimal;

use super::table::table;
use crate::ocl::expression::{Operation, Returns};
use crate::ocl::value::{Outcome, Stop, Value};

const TOO_LARGE: Stop = Stop::Unknown("a whole number beyond 64 bits");

pub const OPERATIONS: &[Operation] = table! {
    "+" (Number, Number) -> Returns::Number => |all| add(&all[0], &all[1]);
    "-" (Number, Number) -> Returns::Number => |all| combine(&all[0], &all[1], i64::checked_sub, |a, b| a - b);
    "*" (Number, Number) -> Returns::Number => |all| combine(&all[0], &all[1], i64::checked_mul, |a, b| a * b);
    "/" (Number, Number) -> Returns::Real => divide;
    "-" (Number) -> Returns::Number => |all| negate(&all[0]);
    "abs" (Number) -> Returns::Number => |all| if real(&all[0])? < 0.0 { negate(&all[0]) } else { Ok(all[0].clone()) };
    "floor" (Number) -> Returns::Integer => |all| whole(&all[0], 0.0);
    "round" (Number) -> Returns::Integer => |all| whole(&all[0], 0.5);
    "max" (Number, Number) -> Returns::Number => |all| Ok(all[usize::from(all[0].order(&all[1])?.is_lt())].clone());
    "min" (Number, Number) -> Returns::Number => |all| Ok(all[usize::from(all[0].order(&all[1])?.is_gt())].clone());
    "div" (Integer, Integer) -> Returns::Integer => |all| divide_whole(all, i64::checked_div);
    "mod" (Integer, Integer) -> Returns::Integer => |all| divide_whole(all, i64::checked_rem);
    "compareTo" (Number, Number) -> Returns::Integer => |all| Ok(Value::Integer(all[0].order(&all[1])? as i64));
    "toInteger" (Integer) -> Returns::Integer => |all| all[0].integer().map(Value::Integer);
    "toUnlimitedNatural" (Integer) -> Returns::Integer => |all| all[0].integer().map(Value::Integer);
};

fn real(value: &Value) -> Result<f64, Stop> {
    value.number().ok_or(Stop::Invalid)
}

/// Pivot computes with decimals, so that 0.1 + 0.2 is 0.3. A real number stands for the shortest decimal that gives it.
fn decimal(value: &Value) -> Result<BigDecimal, Stop> {
    match value {
        Value::Integer(number) => Ok(BigDecimal::from(*number)),
        _ => format!("{:e}", real(value)?).parse().map_err(|_| Stop::Unknown("arithmetic on an infinite number")),
    }
}

fn nearest(number: &BigDecimal) -> Outcome {
    number.to_scientific_notation().parse().map(Value::Real).map_err(|_| Stop::Invalid)
}

type Decimal = fn(BigDecimal, BigDecimal) -> BigDecimal;

fn combine(left: &Value, right: &Value, whole: fn(i64, i64) -> Option<i64>, other: Decimal) -> Outcome {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => whole(*left, *right).map(Value::Integer).ok_or(TOO_LARGE),
        _ => nearest(&other(decimal(left)?, decimal(right)?)),
    }
}

pub fn add(left: &Value, right: &Value) -> Outcome {
    combine(left, right, i64::checked_add, |a, b| a + b)
}

fn negate(value: &Value) -> Outcome {
    combine(&Value::Integer(0), value, i64::checked_sub, |a, b| a - b)
}

fn divide(all: &[Value]) -> Outcome {
    if real(&all[1])? == 0.0 {
        return Err(Stop::Invalid);
    }
    // Rounding to 15 digits makes 0.3 / 0.1 three.
    let quotient = real(&all[0])? / real(&all[1])?;
    Ok(Value::Real(if quotient.fract() == 0.0 {
        quotient
    } else {
        format!("{quotient:.14e}").parse().unwrap_or(quotient)
    }))
}

fn divide_whole(all: &[Value], divide: fn(i64, i64) -> Option<i64>) -> Outcome {
    divide(all[0].integer()?, all[1].integer()?).map(Value::Integer).ok_or(Stop::Invalid)
}

fn whole(value: &Value, offset: f64) -> Outcome {
    match *value {
        Value::Real(number) if number.abs() < 9e18 => Ok(Value::Integer((number + offset).floor() as i64)),
        Value::Real(_) => Err(TOO_LARGE),
        _ => value.integer().map(Value::Integer),
    }
}
