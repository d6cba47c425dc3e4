//! Brings the text of one feature of one loaded object in line with its values.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Piece, Writer};
use crate::ecore::FeatureId;
use crate::model::{Form, Kind, ObjectId, Span, Value};
use crate::xmi::tag::Tag;

impl Writer<'_> {
    pub(super) fn write_slot(&mut self, object: ObjectId, feature: FeatureId) {
        let model = self.model;
        let (before, now) = (model.written(object, feature), model.values(object, feature));
        if self.is_content(object, feature) && before.iter().all(|value| value.form == Form::Content) {
            return self.write_content(object, before.first(), now.last());
        }
        if self.as_tokens.contains(&(object, feature)) || self.would_be_doubled(object, feature) {
            return self.write_as_tokens(object, feature);
        }
        let kept: FxHashSet<Span> = now.iter().filter(|value| value.is_written()).map(|value| value.span).collect();
        for value in before.iter().filter(|value| value.form == Form::Element && !kept.contains(&value.span)) {
            self.draft(self.layout.removal(value.span), Vec::new());
        }
        if feature == FeatureId::UNKNOWN {
            for value in before.iter().filter(|value| value.form == Form::Attribute && !kept.contains(&value.span)) {
                let tag = self.tag(model[object].span.start);
                tag.holding(value.span).into_iter().for_each(|index| tag.remove(index));
            }
            return;
        }
        for value in
            now.iter().filter(|value| matches!(value.form, Form::Element | Form::Content) && value.kind != Kind::Child)
        {
            if self.is_stale(value) {
                self.rewrite_element(object, value);
            }
        }
        let new: Vec<Value> = now.iter().filter(|value| value.form == Form::New).copied().collect();
        let declared = &model.meta[feature];
        let is_token = |value: &Value| match value.kind {
            Kind::Text if declared.is_many() => {
                !model.text(object, value).is_empty() && !model.text(object, value).contains(char::is_whitespace)
            }
            kind => kind != Kind::Child,
        };
        let had = |form: Form| before.iter().any(|value| value.form == form && value.kind != Kind::Nil);
        // A new `href` would never resolve here.
        let takes_no_href = declared.is_reference() && !declared.resolve_proxies && !self.resource.habits.idref;
        let in_attribute = new.iter().all(is_token)
            && (!had(Form::Element) || (takes_no_href && self.prefers_attribute(object, feature, &new)))
            && (!self.needs_href(object, &new) || self.prefers_attribute(object, feature, &new))
            && (had(Form::Attribute) || self.prefers_attribute(object, feature, &new));
        if before.iter().any(|value| value.form == Form::Attribute) || (in_attribute && !new.is_empty()) {
            self.write_attribute(object, feature, in_attribute);
        }
        if !in_attribute && !new.is_empty() {
            self.insert_elements(object, feature);
        }
    }

    /// Whether the single end of a pair gets a target in its own file. As an `href` beside a token in the
    /// opposite list, EMF would load that link twice.
    fn would_be_doubled(&self, object: ObjectId, feature: FeatureId) -> bool {
        let (model, declared) = (self.model, &self.model.meta[feature]);
        let is_new_and_local = |link: &Value| {
            (link.dirty || link.form == Form::New)
                && link.target().is_some_and(|target| model[target].resource == self.id)
        };
        !declared.is_many()
            && !declared.containment
            && declared.opposite.is_some_and(|opposite| model.meta[opposite].is_many())
            && model.written(object, feature).iter().any(|link| link.form == Form::Element)
            && matches!(model.values(object, feature), [link] if is_new_and_local(link))
            && self.prefers_attribute(object, feature, model.values(object, feature))
    }

    /// Sets the text of an object's element.
    fn write_content(&mut self, object: ObjectId, before: Option<&Value>, now: Option<&Value>) {
        if now.is_some_and(|value| value.is_written() && !self.is_stale(value)) {
            return;
        }
        let text = now.map(|value| self.content_text(object, value)).unwrap_or_default();
        let tag = self.tag(self.model[object].span.start);
        if !tag.is_empty() {
            let at = tag.span.end;
            self.draft(before.map_or(Span { start: at, end: at }, |value| value.span), vec![Piece::Text(text)]);
        } else if !text.is_empty() {
            tag.end = format!(">{text}</{}>", tag.name).into();
        }
    }

    /// Writes the links within the file in an attribute, where EMF makes no proxy of them.
    fn write_as_tokens(&mut self, object: ObjectId, feature: FeatureId) {
        let model = self.model;
        let (mut tokens, mut staying) = (Vec::new(), FxHashSet::default());
        for value in model.values(object, feature).iter().filter(|value| value.form != Form::Implied) {
            match value.aim() {
                Some(target) if model[target].resource == self.id => tokens.push(self.token(target, false)),
                _ if value.form == Form::Element => {
                    staying.insert(value.span);
                    if self.is_stale(value) {
                        self.rewrite_element(object, value);
                    }
                }
                _ => tokens.push(self.attribute_text(object, value)),
            }
        }
        let elements = model.written(object, feature).iter().filter(|value| value.form == Form::Element);
        for value in elements.filter(|value| !staying.contains(&value.span)) {
            self.draft(self.layout.removal(value.span), Vec::new());
        }
        self.set_attribute(object, feature, &tokens.join(" "));
    }

    fn is_stale(&self, value: &Value) -> bool {
        value.dirty || self.stale.contains(&value.span) || self.untyped.contains(&value.span)
    }

    fn write_attribute(&mut self, object: ObjectId, feature: FeatureId, with_new: bool) {
        let model = self.model;
        let start = model[object].span.start;
        let before: Vec<Value> =
            model.written(object, feature).iter().filter(|value| value.form == Form::Attribute).copied().collect();
        let now = model
            .values(object, feature)
            .iter()
            .filter(|value| value.form == Form::Attribute || (with_new && value.form == Form::New));
        let now: Vec<Value> = now.copied().collect();
        let tag = self.tag(start);
        let mut holders: Vec<Span> = before
            .iter()
            .filter_map(|value| tag.holding(value.span))
            .map(|index| tag.attributes[index].value_span)
            .collect();
        holders.dedup();
        if holders.is_empty() && feature != FeatureId::MENTION {
            let texts: Vec<String> = now.iter().map(|value| self.attribute_text(object, value)).collect();
            return self.set_attribute(object, feature, &texts.join(" "));
        }
        // Unknown content, or a name given with and without a prefix, spreads over several attributes.
        for (n, &holder) in holders.iter().enumerate() {
            let is_last = n + 1 == holders.len();
            let inside = |value: &&Value| {
                if value.form == Form::New {
                    is_last
                } else {
                    holder.start <= value.span.start && value.span.end <= holder.end
                }
            };
            let (before, now): (Vec<Value>, Vec<Value>) =
                (before.iter().filter(inside).copied().collect(), now.iter().filter(inside).copied().collect());
            let quote = self.text[holder.end as usize..].chars().next();
            let raw = self.join_tokens(object, holder, quote, &before, &now);
            let tag = self.tag(start);
            match tag.holding(holder) {
                Some(index) if now.is_empty() => tag.remove(index),
                Some(index) => tag.attributes[index].raw = raw.into(),
                None => {}
            }
        }
    }

    /// The new inside of an attribute. Tokens that stay keep their spelling and the space before them.
    fn join_tokens(
        &mut self,
        object: ObjectId,
        holder: Span,
        quote: Option<char>,
        before: &[Value],
        now: &[Value],
    ) -> String {
        let mut end = holder.start as usize;
        let parts = before.iter().map(|value| {
            let gap = &self.text[std::mem::replace(&mut end, value.span.end as usize)..value.span.start as usize];
            (value.span, gap.split_at(gap.len() - gap.trim_ascii_start().len()))
        });
        let parts: FxHashMap<Span, (&str, &str)> = parts.collect();
        let space_of = |index: usize| before.get(index).map(|value| parts[&value.span].0);
        let usual = space_of(1).filter(|space| !space.is_empty()).unwrap_or(" ");
        let mut raw = space_of(0).unwrap_or_default().to_owned();
        for (index, value) in now.iter().enumerate() {
            let (space, class) = parts.get(&value.span).copied().filter(|_| value.is_written()).unwrap_or_default();
            if index > 0 {
                raw += if space.is_empty() { usual } else { space };
            }
            let text = match value.aim() {
                _ if value.is_written() && !self.is_stale(value) => {
                    raw.extend([class, &self.text[value.span.range()]]);
                    continue;
                }
                Some(target) if value.is_written() => {
                    let token = self.respell(value, target);
                    if value.dirty || self.untyped.contains(&value.span) {
                        self.with_proxy_class(object, value.feature, target, token)
                    } else {
                        raw += class;
                        token
                    }
                }
                _ => self.attribute_text(object, value),
            };
            raw += &self.layout.escape(&text, quote);
        }
        raw + &self.text[end..holder.end as usize]
    }

    /// Sets an attribute that holds no value yet, in the place where EMF would write it.
    fn set_attribute(&mut self, object: ObjectId, feature: FeatureId, text: &str) {
        let (model, name) = (self.model, self.feature_name(object, feature, false));
        let class = &model.meta[model[object].class];
        let rank = |feature: FeatureId| class.features.iter().position(|&other| other == feature);
        let usual_quote = self.layout.quote;
        let tag = self.tag(model[object].span.start);
        let existing = tag.position(&name);
        let earlier =
            |name: &str| class.feature(name).map_or(name.starts_with('x'), |other| rank(other) < rank(feature));
        let index = existing.unwrap_or_else(|| {
            tag.attributes.iter().rposition(|attribute| earlier(&attribute.name)).map_or(0, |index| index + 1)
        });
        let quote = tag
            .attributes
            .get(existing.unwrap_or(index.saturating_sub(1)))
            .map_or(usual_quote, |attribute| attribute.quote());
        let raw = self.layout.escape(text, Some(quote));
        let tag = self.tag(model[object].span.start);
        match existing {
            Some(index) => tag.attributes[index].raw = raw.into(),
            None => tag.insert(index, name, quote, raw),
        }
    }

    fn rewrite_element(&mut self, object: ObjectId, value: &Value) {
        let content = |writer: &mut Self| match value.aim() {
            Some(target) => writer.respell(value, target),
            None => writer.model.text(object, value).to_owned(),
        };
        let text = content(self);
        if value.form == Form::Content {
            return self.draft(value.span, vec![Piece::Text(self.layout.escape(&text, None))]);
        }
        let tag = self.tag(value.span.start).clone();
        let link = tag.position("href").or_else(|| tag.position("xmi:idref"));
        let Some(target) = value.aim().filter(|_| link.is_some() || tag.is_empty()) else {
            let lacks_hash = value.aim().is_some() && !text.contains('#') && !self.resource.habits.bare_text_links;
            let hash = if lacks_hash && self.model.meta[value.feature].resolve_proxies { "#" } else { "" };
            let escaped = self.layout.escape(&format!("{hash}{text}"), None);
            if tag.is_empty() {
                let tag = self.tag(value.span.start);
                tag.position("xsi:nil").into_iter().for_each(|index| tag.remove(index));
                tag.end = format!(">{escaped}</{}>", tag.name).into();
            } else {
                self.draft(
                    Span { start: tag.span.end, end: self.end_tag(value.span).start },
                    vec![Piece::Text(escaped)],
                );
            }
            if let Some(target) = value.aim().filter(|_| self.model.meta[value.feature].resolve_proxies) {
                self.retype(object, value, target);
            }
            return;
        };
        let quote = link.map_or(self.layout.quote, |index| tag.attributes[index].quote());
        let is_idref =
            link.is_some_and(|index| tag.attributes[index].name != "href") && self.model[target].resource == self.id;
        let feature = &self.model.meta[value.feature];
        let text = match text.split_once('#') {
            Some((_, fragment)) if is_idref && (feature.is_many() || feature.containment) => fragment.to_owned(),
            None if !is_idref => format!("#{text}"),
            _ => text,
        };
        let raw = self.layout.escape(&text, Some(quote));
        let edited = self.tag(value.span.start);
        match link {
            Some(index) if is_idref => edited.attributes[index].raw = raw.into(),
            Some(index) => (edited.attributes[index].name, edited.attributes[index].raw) = ("href".into(), raw.into()),
            None => edited.insert(tag.attributes.len(), "href".to_owned(), quote, raw),
        }
        self.retype(object, value, target);
    }

    /// States the class of a link's target in the link's element, if the target is new or the class was wrong.
    fn retype(&mut self, object: ObjectId, value: &Value, target: ObjectId) {
        let retype = value.dirty || self.untyped.contains(&value.span);
        let needs_class = self.tag(value.span.start).class().is_some()
            || self.model.meta[value.feature].target().is_some_and(|class| self.model.meta[class].is_abstract);
        if retype && needs_class && self.model.is_known(target) {
            self.state_class(value.span.start, object, self.model[target].class);
        }
    }

    fn insert_elements(&mut self, object: ObjectId, feature: FeatureId) {
        let model = self.model;
        let values = model.values(object, feature);
        let (indent, inner) = self.indents(object);
        let (opening, closing) = (self.line_break(object, &inner), self.line_break(object, &indent));
        let mut anchor = self.first_anchor(object, feature);
        for value in values {
            match value.form {
                Form::Element => anchor = Some(value.span.end),
                Form::New => {
                    let mut pieces = vec![Piece::Text(opening.clone())];
                    self.write_element(object, value, &inner, &mut pieces);
                    match anchor {
                        Some(at) => {
                            let at = self.layout.after_comment(at);
                            self.draft(Span { start: at, end: at }, pieces);
                        }
                        None => self
                            .openings
                            .entry(object)
                            .or_insert_with(|| (closing.clone(), Vec::new()))
                            .1
                            .extend(pieces),
                    }
                }
                _ => {}
            }
        }
    }

    /// Where a list's first element goes: after those of earlier features. `None` if the object has no content.
    fn first_anchor(&self, object: ObjectId, feature: FeatureId) -> Option<u32> {
        let model = self.model;
        let tag = Tag::at(self.text, model[object].span.start);
        if tag.is_empty() || tag.span.end == self.end_tag(model[object].span).start {
            return None;
        }
        let is_element = |value: &&Value| value.form == Form::Element;
        let limit = model.values(object, feature).iter().find(is_element).map_or(u32::MAX, |next| next.span.start);
        let earlier = model.meta[model[object].class].features.iter().take_while(|&&other| other != feature);
        let ends = earlier.filter_map(|&other| {
            model.values(object, other).iter().rev().filter(is_element).find(|value| value.span.end <= limit)
        });
        Some(ends.map(|value| value.span.end).max().unwrap_or(tag.span.end))
    }

    /// The white space before a tag inside an object's element. In mixed content it would be text.
    pub(super) fn line_break(&self, object: ObjectId, indent: &str) -> String {
        let is_mixed = self.model.meta[self.model[object].class].mixed.is_some() && self.resource.habits.xml_names;
        if is_mixed { String::new() } else { format!("{}{indent}", self.layout.newline) }
    }

    /// The indentation of an object's element, and that of its content.
    fn indents(&self, object: ObjectId) -> (String, String) {
        let own = self
            .layout
            .indent_at(self.model[object].span.start)
            .filter(|_| !self.layout.newline.is_empty())
            .unwrap_or_default();
        let child = self.model.all_written(object).iter().find(|value| value.form == Form::Element);
        let inner =
            child.and_then(|child| self.layout.indent_at(child.span.start)).filter(|_| !self.layout.newline.is_empty());
        (own.to_owned(), inner.map_or_else(|| format!("{own}{}", self.layout.unit), str::to_owned))
    }
}
