use std::borrow::Cow;
use shardiff_model::{Layout, Schema};
#[derive(Clone, Copy)]
pub struct Fault;
impl Fault {
    pub(crate) fn misinform(self, _: &Schema, _: &mut Cow<Layout>) {}
    pub(crate) fn damage_logical(self, _: &mut crate::bind::Bound) {}
    pub(crate) fn damage_plan(self, _: &mut crate::Plan) {}
}
