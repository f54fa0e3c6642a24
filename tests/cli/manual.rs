//! The manual says what the product does.

use crate::harness::Scratch;

#[test]
fn the_components_page_is_the_registries() {
    let page = include_str!("../../docs/components.md").replace('\r', "");
    assert!(page.ends_with(&Scratch::new().stdout("list --markdown")), "run scripts/update-components");
}

#[test]
fn the_readme_shows_what_compare_prints() {
    let readme = include_str!("../../README.md").replace('\r', "");
    let table = Scratch::new().stdout("compare");
    assert!(readme.contains(&table), "the README should show:\n{table}");
}
