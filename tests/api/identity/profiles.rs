use super::*;

#[actix_web::test]
async fn names_come_back_as_typed_and_markup_is_refused() {
    let app = TestApp::start().await;
    let person = app.newcomer("Asha");
    for name in ["O'Brien", "R&D <3", "José", "王伟", "அனன்யா"] {
        person.post(PROFILE, json!({ "name": name, "college": name })).await.ok();
        let profile = person.get(PROFILE).await.ok();
        assert_eq!((profile["name"].text(), profile["college"].text()), (name, name));
    }
    assert_eq!(person.post(PROFILE, json!({ "name": " Jose\u{301} " })).await.ok()["name"], "José");
    person.post(PROFILE, json!({ "name": "<b>Asha</b>" })).await.invalid("name");
    person.post(PROFILE, json!({ "name": "Asha", "college": "<script>x</script>" })).await.invalid("college");
    let blank = person.post(PROFILE, json!({ "name": "Asha", "phone": "", "college": " " })).await.ok();
    assert_eq!((&blank["phone"], &blank["college"]), (&Value::Null, &Value::Null));
}

#[actix_web::test]
async fn phone_numbers_as_people_type_them_are_stored_in_e164() {
    let app = TestApp::start().await;
    let person = app.newcomer("Asha");
    let save = async |person: &Client, phone: &str| {
        person.post(PROFILE, json!({ "name": "Asha", "phone": phone })).await
    };
    for typed in [
        "9876543210",
        "098765 43210",
        "+91 98765-43210",
        "(+91) 98765 43210",
        "91 98765 43210",
        "0091 9876543210",
        "tel:+91-98765-43210",
        "\u{202a}+91\u{a0}98765\u{2011}43210\u{202c}",
        "९८७६५४३२१०",
        "＋９１９８７６５４３２１０",
    ] {
        assert_eq!(save(&person, typed).await.ok()["phone"], "+919876543210", "{typed}");
    }
    for (typed, stored) in [
        ("+44 (0)20 7946 0958", "+442079460958"),
        ("+1 (415) 555-2671", "+14155552671"),
        ("+39 02 1234 5678", "+390212345678"),
        ("0039 02 1234 5678", "+390212345678"),
    ] {
        assert_eq!(save(&person, typed).await.ok()["phone"], stored);
    }
    for typed in ["12345", "call me", "+", "9.87654E+09", "98765 43210 / 98765 43211"] {
        save(&person, typed).await.invalid("phone");
    }
    let anywhere = app.sibling(&[("DEFAULT_PHONE_REGION", "")]);
    assert!(save(&person.at(&anywhere.url), "9876543210").await.text().contains("country code"));
}

#[actix_web::test]
async fn nobody_promotes_themselves() {
    let f = Festival::start().await;
    for (field, value) in [
        ("isOrganizer", json!(true)),
        ("role", json!("admin")),
        ("isRoot", json!(true)),
        ("email", json!("root@example.com")),
    ] {
        f.member.post(PROFILE, json!({ "name": "Member", field: value })).await.invalid(field);
    }
    f.member.post(PROFILE, json!({ "name": "Member", "athleteId": f.admin.id })).await.expect(403);
    f.manager.post(at(&f, "/members"), json!({ "userId": f.manager.id, "role": "admin" })).await.expect(403);
    f.member.patch(at(&f, "/members/") + &f.member.id, json!({ "role": "organizer" })).await.expect(403);
    assert_eq!(f.member.get(PROFILE).await.ok()["isOrganizer"], false);
    assert_eq!(f.organizer.get(PROFILE).await.ok()["isOrganizer"], true);
}
