//! The operations that need to know the type of a value.

use std::sync::Arc;

use crate::model::{Model, ObjectId};
use crate::ocl::expression::TypeOperation;
use crate::ocl::types::Type;
use crate::ocl::value::{Outcome, Stop, Value};

/// How many elements of a collection a message shows.
const SHOWN: usize = 4;

fn type_of(model: &Model, value: &Value) -> Type {
    match value {
        Value::Null => Type::Void,
        Value::Boolean(_) => Type::Boolean,
        Value::Integer(_) => Type::Integer,
        Value::Real(_) => Type::Real,
        Value::Text(_) => Type::String,
        Value::Literal(data_type, _) => Type::Enum(*data_type),
        Value::Object(object) => Type::Class(model[*object].class),
        Value::Collection(inner) => Type::Void.many(inner.kind),
        Value::Type(ty) => Type::Meta(Arc::clone(ty)),
        Value::Data(_) | Value::Tuple(_) => Type::Any,
    }
}

fn is_kind_of(model: &Model, value: &Value, ty: &Type) -> Result<bool, Stop> {
    match (value, ty) {
        (&Value::Object(object), &Type::Class(class)) if !model.is_a(object, class) => {
            let is_incomplete = model.meta[model[object].class].incomplete;
            if is_incomplete { Err(Stop::Unknown("a supertype that cannot be found")) } else { Ok(false) }
        }
        (Value::Data(_), Type::Data(_)) | (Value::Tuple(_), Type::Tuple(_)) => Ok(true),
        _ => Ok(type_of(model, value).conforms(&model.meta, ty)),
    }
}

pub fn apply(model: &Model, operation: TypeOperation, value: Value, ty: &Type) -> Outcome {
    Ok(match (operation, &value) {
        (TypeOperation::IsKindOf, _) => Value::Boolean(is_kind_of(model, &value, ty)?),
        (TypeOperation::IsTypeOf, Value::Data(_)) => Value::Boolean(is_kind_of(model, &value, ty)?),
        (TypeOperation::IsTypeOf, _) => Value::Boolean(type_of(model, &value) == *ty),
        (TypeOperation::AsType, _) if is_kind_of(model, &value, ty)? => value,
        (TypeOperation::AsType, _) => return Err(Stop::Invalid),
        (TypeOperation::TypeOf, _) => Value::Type(Arc::new(type_of(model, &value))),
        (TypeOperation::ToString, Value::Text(_)) => value,
        (TypeOperation::ToString, _) => {
            let label = &mut |object: ObjectId| model.meta[model[object].class].name.clone();
            Value::Text(show(model, &value, label).into())
        }
    })
}

/// A value as OCL would write it. `label` names an object.
pub fn show(model: &Model, value: &Value, label: &mut dyn FnMut(ObjectId) -> String) -> String {
    match value {
        Value::Null => "null".to_owned(),
        Value::Boolean(truth) => truth.to_string(),
        Value::Integer(number) => number.to_string(),
        Value::Real(number) => format!("{number:?}"),
        Value::Text(text) => format!("'{}'", crate::model::shorten(text).replace('"', "\u{201D}")),
        Value::Literal(own, index) => format!("{}::{}", model.meta[*own].name, model.meta[*own].literals[*index].name),
        Value::Data(data) => data.text.clone(),
        Value::Object(object) => label(*object),
        Value::Type(ty) => ty.name(&model.meta),
        Value::Collection(inner) | Value::Tuple(inner) => {
            let is_flat = |item: &&Value| !matches!(item, Value::Collection(_) | Value::Tuple(_));
            let shown = inner.items.iter().take(SHOWN).take_while(is_flat);
            let mut parts: Vec<String> = shown.map(|item| show(model, item, label)).collect();
            parts
                .extend((inner.items.len() > parts.len()).then(|| format!("{} more", inner.items.len() - parts.len())));
            format!("{{{}}}", parts.join(", "))
        }
    }
}
