//! The results of a shardiff run as text, JSON, JUnit, Markdown and HTML.
