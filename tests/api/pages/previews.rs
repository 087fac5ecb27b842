//! What the HTML says to a chat or a search engine.

use crate::console::pictures::small_png;
use crate::support::*;

fn between<'a>(html: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(html.split_once(start)?.1.split_once(end)?.0)
}

fn tag<'a>(html: &'a str, name: &str) -> Option<&'a str> {
    between(html, &format!(r#"<meta property="og:{name}" content=""#), "\"")
}

fn facts(html: &str) -> Value {
    serde_json::from_str(between(html, r#"<script type="application/ld+json">"#, "</script>").unwrap())
        .unwrap()
}

#[actix_web::test]
async fn a_public_event_is_described_in_its_html() {
    let f = Festival::start().await;
    let event = f
        .new_event(json!({
            "title": "Rock & \"Roll\"", "location": "The Boathouse, Pune", "timeZone": "Asia/Kolkata",
            "description": "<p>Lo<b>ud</b> &amp; late.</p><p>&lt;/script&gt;&lt;script&gt;</p>",
            "startsAt": "2100-03-05T12:30:00Z", "endsAt": "2100-03-05T17:00:00Z",
        }))
        .await;
    f.pass_type_of(&event, json!({ "name": "Floor", "price": 49_950 })).await;
    f.pass_type_of(&event, json!({ "name": "Balcony", "capacity": 0 })).await;
    f.pass_type_of(&event, json!({ "name": "Early bird", "salesEndAt": f.in_hours(-1) })).await;
    let image =
        f.manager.put_file(format!("/api/events/{event}/image"), small_png()).await.ok()["imageUrl"].clone();

    let html = f.nobody.get(format!("/events/{event}")).await.text();
    assert_eq!(between(&html, "<title>", " · "), Some("Rock &#38; &#34;Roll&#34;"));
    assert_eq!(
        (tag(&html, "title"), tag(&html, "image")),
        (between(&html, "<title>", " · "), image.as_str())
    );
    assert!(tag(&html, "description").unwrap().contains("The Boathouse, Pune · Loud &#38; late."), "{html}");
    assert!(tag(&html, "url").is_some_and(|url| url.starts_with("http") && url.ends_with(&event)));
    assert_eq!(html.matches("</script>").count(), 2);

    let told = facts(&html);
    assert_eq!(
        (told["name"].text(), told["startDate"].text()),
        ("Rock & \"Roll\"", "2100-03-05T18:00:00+05:30")
    );
    assert_eq!(told["description"], "Loud & late. </script><script>");
    assert_eq!(
        told["location"]["address"],
        json!({ "@type": "PostalAddress", "name": "The Boathouse, Pune" })
    );
    let offers = told["offers"].as_array().unwrap();
    assert_eq!(column(offers, "price"), json!(["499.50", "0.00"]));
    assert_eq!(
        column(offers, "availability"),
        json!(["https://schema.org/InStock", "https://schema.org/SoldOut"])
    );

    f.admin.post(format!("/api/events/{event}/cancel"), json!({})).await.ok();
    let html = f.nobody.get(format!("/events/{event}")).await.text();
    assert_eq!(facts(&html)["eventStatus"], "https://schema.org/EventCancelled");
}

#[actix_web::test]
async fn any_other_event_looks_like_one_that_does_not_exist() {
    let f = Festival::start().await;
    let page =
        async |caller: &Client, id: &str| caller.get(format!("/events/{id}")).await.text().replace(id, "");
    for fields in
        [json!({ "status": "draft" }), json!({ "visibility": "members" }), json!({ "visibility": "invited" })]
    {
        let event = f.new_event(fields.clone()).await;
        for caller in [&f.nobody, &f.manager] {
            assert_eq!(
                page(caller, &event).await,
                page(caller, &uuid::Uuid::now_v7().to_string()).await,
                "{fields}"
            );
        }
    }
}

#[actix_web::test]
async fn an_organization_tells_anyone_its_contact_and_terms_and_no_more() {
    let f = Festival::start().await;
    let path = format!("/api/organizations/{}", f.organization);
    let change = json!({
        "contactEmail": "hello@example.com", "accentColor": "#aa0000",
        "terms": "<p>Be kind.</p><script>1</script>", "refundPolicy": "<p>Ask us.</p>",
    });
    let name = f.admin.patch(&path, change).await.ok()["name"].clone();
    let expected = json!({
        "id": f.organization, "name": name, "contactEmail": "hello@example.com", "accentColor": "#aa0000",
        "terms": "<p>Be kind.</p>", "refundPolicy": "<p>Ask us.</p>", "hasPublicResources": false, "logoUrl": null,
    });
    assert_eq!(f.nobody.get(format!("{path}/public")).await.ok(), expected);
    assert_eq!(
        tag(&f.nobody.get(format!("/organizations/{}", f.organization)).await.text(), "title"),
        name.as_str()
    );
    f.nobody.get(format!("/api/organizations/{}/public", f.event)).await.problem(404, "not_found");
}
