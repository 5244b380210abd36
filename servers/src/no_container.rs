//! Stands in for `container.rs` in a build without the `containers` feature.

use shardiff_model::Failure;

use super::recipe::Recipe;
use super::url::ServerUrl;

pub(super) enum Container {}

impl Container {
    pub(super) fn start(image: &str, _: &Recipe) -> Result<(Self, ServerUrl), Failure> {
        let advice = "Turn it on, or start the server yourself and connect to it";
        Err(Failure::Infrastructure(format!("starting {image} needs the `containers` feature. {advice}")))
    }

    pub(super) fn id(&self) -> &str {
        match *self {}
    }

    pub(super) fn last_words(&self) -> Option<String> {
        match *self {}
    }
}
