use subgrep_objects::Loader;

use crate::{list, place, read, show};

#[test]
fn missing_tags_are_supplied_as_in_a_browser() {
    let loose =
        read("a.html", "<TITLE>a &amp b</title><ul><li>1<li>2</ul><table><tr><td>x</table><br>");
    let strict = "<html><head><title>a &amp; b</title></head><body><ul><li>1</li><li>2</li></ul>\
                  <table><tbody><tr><td>x</td></tr></tbody></table><br/></body></html>";
    assert_eq!(list(&loose), list(&read("a.xml", strict)));
}

#[test]
fn misnested_tags_keep_their_text() {
    let object = read("a.html", "<b>1<p>2</b>3</p><table>4<tr><td>5</table>");
    let value = |key: &str| show(&object.find(key).unwrap().value());
    assert_eq!(
        [value("/html/body/p"), value("/html/body/p/b"), value("/html/body")],
        ["'23'", "'2'", "'12345'"]
    );
}

#[test]
fn an_element_lies_at_its_tag() {
    let object = read(
        "a.html",
        "<p>é < b\n  <a id=x title='<i>'\n>c</a><!-- <i> --><script>'<i>'</script><i id=y>",
    );
    assert_eq!([place(&object, "x"), place(&object, "y")], [(2, 3), (3, 41)]);
}

#[test]
fn a_page_may_name_its_code_page() {
    let loaded = Loader::new()
        .bytes("a.html", *b"<meta charset=\"koi8-r\"><p id=p>\xc4\xc1")
        .load()
        .unwrap();
    assert_eq!((loaded.object.find("p").unwrap().value(), loaded.warnings), ("да".into(), vec![]));
}

#[test]
fn in_xhtml_any_element_may_close_itself() {
    let page = "<html><head><title/><script src='a>b'/></head><body><div/><br/><img/><p>x</p></body></html>";
    let wanted = list(&read("a.xml", page));
    assert_eq!(list(&read("a.xhtml", page)), wanted);
    assert_eq!(list(&read("a.html", &format!("<?xml version='1.0'?>{page}"))), wanted);
}
