// @generated from the migrations; `diesel print-schema` writes it again.

pub mod gatepass {
    diesel::table! {
        gatepass.api_keys (id) {
            id -> Uuid,
            created_by -> Uuid,
        }
    }

    diesel::table! {
        gatepass.arriving_guests (pass_id) {
            pass_id -> Uuid,
            seat_id -> Uuid,
            name -> Text,
            email -> Nullable<Text>,
            phone -> Nullable<Text>,
        }
    }

    diesel::table! {
        gatepass.audit_entries (id) {
            id -> Uuid,
            organization_id -> Nullable<Uuid>,
            actor_id -> Nullable<Uuid>,
            action -> Text,
            target_id -> Uuid,
            details -> Jsonb,
            created_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.blackouts (id) {
            id -> Uuid,
            resource_id -> Uuid,
            start_time -> Timestamptz,
            end_time -> Timestamptz,
            reason -> Nullable<Text>,
        }
    }

    diesel::table! {
        gatepass.bookings (id) {
            id -> Uuid,
            organization_id -> Uuid,
            resource_id -> Uuid,
            user_id -> Uuid,
            booked_by -> Uuid,
            series_id -> Nullable<Uuid>,
            start_time -> Timestamptz,
            end_time -> Timestamptz,
            blocked_until -> Timestamptz,
            cancellation_minutes -> Nullable<Int4>,
            status -> Text,
            end_reason -> Nullable<Text>,
            ended_at -> Nullable<Timestamptz>,
            hold_expires_at -> Nullable<Timestamptz>,
            order_id -> Nullable<Uuid>,
            price -> Int8,
            refund -> Nullable<Text>,
            revision -> Int4,
            created_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.calendar_feeds (user_id) {
            user_id -> Uuid,
            token_hash -> Bytea,
            created_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.door_counts (event_id, period, pass_type_id, gate_id, lane) {
            event_id -> Uuid,
            period -> Timestamptz,
            pass_type_id -> Uuid,
            gate_id -> Uuid,
            lane -> Int4,
            admitted -> Int4,
            entries -> Int4,
            inside -> Int4,
        }
    }

    diesel::table! {
        gatepass.edits (subject_id) {
            subject_id -> Uuid,
            was -> Jsonb,
            first_at -> Timestamptz,
            last_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.ended_identities (digest) {
            digest -> Bytea,
            ended_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.event_invitees (event_id, user_id) {
            event_id -> Uuid,
            user_id -> Uuid,
        }
    }

    diesel::table! {
        gatepass.event_stock (event_id) {
            event_id -> Uuid,
            capacity -> Nullable<Int4>,
            taken -> Int4,
            closed -> Bool,
        }
    }

    diesel::table! {
        gatepass.events (id) {
            id -> Uuid,
            organization_id -> Uuid,
            title -> Text,
            description -> Nullable<Text>,
            location -> Nullable<Text>,
            starts_at -> Timestamptz,
            ends_at -> Timestamptz,
            time_zone -> Text,
            currency -> Text,
            status -> Text,
            visibility -> Text,
            capacity -> Nullable<Int4>,
            revision -> Int4,
            created_by -> Uuid,
            created_at -> Timestamptz,
            doors_open_at -> Nullable<Timestamptz>,
            doors_close_at -> Nullable<Timestamptz>,
            day_starts_at -> Nullable<Text>,
            reminder_hours -> Array<Int4>,
            refund_until -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.function_revision (only_row) {
            only_row -> Bool,
            number -> Int4,
            digest -> Text,
        }
    }

    diesel::table! {
        gatepass.gate_links (id) {
            id -> Uuid,
            event_id -> Uuid,
            gate_id -> Nullable<Uuid>,
            name -> Text,
            token_hash -> Bytea,
            created_by -> Uuid,
            expires_at -> Timestamptz,
            user_id -> Nullable<Uuid>,
            used_at -> Nullable<Timestamptz>,
            revoked_at -> Nullable<Timestamptz>,
            can_sell -> Bool,
        }
    }

    diesel::table! {
        gatepass.gates (id) {
            id -> Uuid,
            event_id -> Uuid,
            name -> Text,
            pass_type_ids -> Nullable<Array<Uuid>>,
            deleted_at -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.idempotency_keys (user_id, key) {
            user_id -> Uuid,
            key -> Text,
            fingerprint -> Bytea,
            resource_id -> Uuid,
            sealed_answer -> Nullable<Bytea>,
            created_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.identities (issuer, subject) {
            issuer -> Text,
            subject -> Text,
            user_id -> Uuid,
            self_claimed -> Bool,
            email -> Nullable<Text>,
            email_verified -> Bool,
            vouched_email -> Nullable<Text>,
            heard_at -> Nullable<Timestamptz>,
            former_emails -> Array<Text>,
        }
    }

    diesel::table! {
        gatepass.imported_guests (fingerprint) {
            fingerprint -> Bytea,
            seat_id -> Uuid,
            is_first_reading -> Bool,
        }
    }

    diesel::table! {
        gatepass.intended_holders (seat_id) {
            seat_id -> Uuid,
            name -> Nullable<Text>,
            email -> Nullable<Text>,
            answers -> Nullable<Jsonb>,
        }
    }

    diesel::table! {
        gatepass.invite_uses (invite_id, user_id) {
            invite_id -> Uuid,
            user_id -> Uuid,
        }
    }

    diesel::table! {
        gatepass.invites (id) {
            id -> Uuid,
            organization_id -> Uuid,
            event_id -> Nullable<Uuid>,
            role -> Nullable<Text>,
            email -> Nullable<Text>,
            token_hash -> Bytea,
            max_uses -> Nullable<Int4>,
            uses -> Int4,
            invited_by -> Uuid,
            created_at -> Timestamptz,
            expires_at -> Timestamptz,
            declined_at -> Nullable<Timestamptz>,
            revoked_at -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.jobs (id) {
            id -> Uuid,
            kind -> Text,
            payload -> Jsonb,
            lane -> Text,
            run_at -> Timestamptz,
            attempts -> Int4,
            last_error -> Nullable<Text>,
            failed_at -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.mail_allowances (sender_id, recipient) {
            sender_id -> Uuid,
            recipient -> Bytea,
            sent -> Int4,
            until -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.mailing_recipients (mailing_id, digest) {
            mailing_id -> Uuid,
            digest -> Bytea,
        }
    }

    diesel::table! {
        gatepass.mailings (id) {
            id -> Uuid,
            event_id -> Uuid,
            kind -> Text,
            status -> Text,
            send_at -> Timestamptz,
            subject -> Nullable<Text>,
            body -> Nullable<Text>,
            pass_type_ids -> Nullable<Array<Uuid>>,
            created_by -> Nullable<Uuid>,
            occasion -> Nullable<Jsonb>,
            after_pass -> Nullable<Uuid>,
            recipients -> Int4,
            paid_for -> Int4,
        }
    }

    diesel::table! {
        gatepass.memberships (organization_id, user_id) {
            organization_id -> Uuid,
            user_id -> Uuid,
            role -> Text,
            created_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.orders (id) {
            id -> Uuid,
            organization_id -> Uuid,
            kind -> Text,
            event_id -> Nullable<Uuid>,
            buyer_id -> Uuid,
            description -> Text,
            amount -> Int8,
            currency -> Text,
            status -> Text,
            provider -> Nullable<Text>,
            provider_reference -> Nullable<Text>,
            checkout -> Nullable<Jsonb>,
            created_at -> Timestamptz,
            expires_at -> Timestamptz,
            account_id -> Nullable<Uuid>,
            debit -> Nullable<Text>,
            transaction_number -> Nullable<Text>,
            is_released -> Bool,
            refund_until -> Nullable<Timestamptz>,
            was_declined -> Bool,
        }
    }

    diesel::table! {
        gatepass.organizations (id) {
            id -> Uuid,
            name -> Text,
            time_zone -> Text,
            currency -> Text,
            may_charge -> Bool,
            created_at -> Timestamptz,
            contact_email -> Nullable<Text>,
            accent_color -> Nullable<Text>,
            payment_account_id -> Nullable<Uuid>,
            transfer_details -> Nullable<Jsonb>,
            max_active_bookings -> Nullable<Int4>,
            max_simultaneous_bookings -> Nullable<Int4>,
            terms -> Nullable<Text>,
            refund_policy -> Nullable<Text>,
        }
    }

    diesel::table! {
        gatepass.paces (name) {
            name -> Text,
            next_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.pass_links (token_hash) {
            token_hash -> Bytea,
            pass_id -> Uuid,
        }
    }

    diesel::table! {
        gatepass.pass_type_stock (pass_type_id) {
            pass_type_id -> Uuid,
            capacity -> Nullable<Int4>,
            taken -> Int4,
        }
    }

    diesel::table! {
        gatepass.pass_types (id) {
            id -> Uuid,
            event_id -> Uuid,
            name -> Text,
            price -> Int8,
            capacity -> Nullable<Int4>,
            max_per_user -> Nullable<Int4>,
            team_min -> Nullable<Int4>,
            team_max -> Nullable<Int4>,
            sales_start_at -> Nullable<Timestamptz>,
            sales_end_at -> Nullable<Timestamptz>,
            valid_from -> Nullable<Timestamptz>,
            valid_until -> Nullable<Timestamptz>,
            entries -> Text,
            description -> Nullable<Text>,
        }
    }

    diesel::table! {
        gatepass.passes (id) {
            id -> Uuid,
            seat_id -> Uuid,
            event_id -> Uuid,
            holder_id -> Nullable<Uuid>,
            holder_name -> Text,
            holder_email -> Nullable<Text>,
            holder_phone -> Nullable<Text>,
            status -> Text,
            revoked_reason -> Nullable<Text>,
            code_expiry -> Int8,
            earlier_code_expiries -> Array<Int8>,
            mailed_expiry -> Nullable<Int8>,
            created_at -> Timestamptz,
            revoked_at -> Nullable<Timestamptz>,
            xact -> Int8,
            as_typed -> Bool,
            has_own_name -> Bool,
            sent_from -> Nullable<Uuid>,
            sent_by -> Nullable<Uuid>,
            is_news -> Bool,
            answers -> Nullable<Jsonb>,
        }
    }

    diesel::table! {
        gatepass.payment_accounts (id) {
            id -> Uuid,
            organization_id -> Uuid,
            provider -> Text,
            sealed_keys -> Bytea,
            keys_set_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.payments (id) {
            id -> Uuid,
            order_id -> Nullable<Uuid>,
            provider -> Text,
            reference -> Text,
            order_reference -> Text,
            amount -> Int8,
            currency -> Text,
            outcome -> Text,
            refunding -> Int8,
            owed -> Int8,
            kept_by -> Nullable<Uuid>,
            received_at -> Timestamptz,
            account_id -> Nullable<Uuid>,
            method -> Text,
            recorded_by -> Nullable<Uuid>,
            settles -> Nullable<Int8>,
            announced_back -> Int8,
            organization_id -> Nullable<Uuid>,
            event_id -> Nullable<Uuid>,
            may_need_attention -> Bool,
        }
    }

    diesel::table! {
        gatepass.pictures (id) {
            id -> Uuid,
            event_id -> Nullable<Uuid>,
            organization_id -> Nullable<Uuid>,
            media_type -> Text,
            bytes -> Bytea,
        }
    }

    diesel::table! {
        gatepass.promo_code_stock (promo_code_id) {
            promo_code_id -> Uuid,
            taken -> Int4,
        }
    }

    diesel::table! {
        gatepass.promo_codes (id) {
            id -> Uuid,
            event_id -> Uuid,
            code -> Text,
            percent_off -> Nullable<Int4>,
            amount_off -> Nullable<Int8>,
            pass_type_id -> Nullable<Uuid>,
            max_uses -> Nullable<Int4>,
            max_per_user -> Nullable<Int4>,
            expires_at -> Nullable<Timestamptz>,
            active -> Bool,
            max_passes -> Nullable<Int4>,
        }
    }

    diesel::table! {
        gatepass.promo_uses (order_id) {
            order_id -> Uuid,
            promo_code_id -> Uuid,
            is_counted -> Bool,
        }
    }

    diesel::table! {
        gatepass.questions (id) {
            id -> Uuid,
            event_id -> Uuid,
            label -> Text,
            kind -> Text,
            options -> Array<Text>,
            required -> Bool,
            pass_type_ids -> Nullable<Array<Uuid>>,
            show_at_door -> Bool,
        }
    }

    diesel::table! {
        gatepass.refunds (id) {
            id -> Uuid,
            payment_id -> Uuid,
            provider -> Text,
            amount -> Int8,
            reason -> Text,
            status -> Text,
            attempt -> Int4,
            reference -> Nullable<Text>,
            failure -> Nullable<Text>,
            created_at -> Timestamptz,
            settled_at -> Nullable<Timestamptz>,
            doubted_at -> Nullable<Timestamptz>,
            sent_as -> Nullable<Int4>,
        }
    }

    diesel::table! {
        gatepass.resources (id) {
            id -> Uuid,
            organization_id -> Uuid,
            name -> Text,
            time_zone -> Text,
            currency -> Text,
            visibility -> Text,
            opening_hours -> Jsonb,
            slot_minutes -> Int4,
            min_minutes -> Nullable<Int4>,
            max_minutes -> Nullable<Int4>,
            buffer_minutes -> Int4,
            notice_minutes -> Nullable<Int4>,
            horizon_days -> Nullable<Int4>,
            max_per_day -> Nullable<Int4>,
            max_per_week -> Nullable<Int4>,
            max_active -> Nullable<Int4>,
            cancellation_minutes -> Nullable<Int4>,
            requires_approval -> Bool,
            price -> Int8,
            archived -> Bool,
            created_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.reversals (provider, payment_reference, kind, reference) {
            provider -> Text,
            payment_reference -> Text,
            kind -> Text,
            reference -> Text,
            amount -> Int8,
            status -> Text,
            received_at -> Timestamptz,
            reported_at -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.root_grants (email) {
            email -> Text,
        }
    }

    diesel::table! {
        gatepass.scan_conflicts (event_id, number) {
            event_id -> Uuid,
            number -> Int8,
            reason -> Text,
            earlier_number -> Nullable<Int8>,
        }
    }

    diesel::table! {
        gatepass.scans (event_id, number) {
            event_id -> Uuid,
            number -> Int8,
            scan_id -> Uuid,
            step -> Int2,
            scanned_at -> Timestamptz,
            received_at -> Timestamptz,
            scanner_id -> Uuid,
            gate_id -> Nullable<Uuid>,
            direction -> Text,
            manual -> Bool,
            offline -> Bool,
            pass_id -> Nullable<Uuid>,
            seat_id -> Nullable<Uuid>,
            member_id -> Nullable<Uuid>,
            result -> Text,
            reason -> Nullable<Text>,
            earlier_number -> Nullable<Int8>,
            counts -> Bool,
            xact -> Int8,
        }
    }

    diesel::table! {
        gatepass.search_terms (event_id, term, source_id) {
            event_id -> Uuid,
            term -> Text,
            source_id -> Uuid,
            seat_id -> Uuid,
        }
    }

    diesel::table! {
        gatepass.seats (id) {
            id -> Uuid,
            event_id -> Uuid,
            pass_type_id -> Uuid,
            source -> Text,
            order_id -> Nullable<Uuid>,
            buyer_id -> Nullable<Uuid>,
            people -> Int4,
            team_name -> Nullable<Text>,
            price -> Int8,
            status -> Text,
            held_until -> Nullable<Timestamptz>,
            revoked_reason -> Nullable<Text>,
            entered_at -> Nullable<Timestamptz>,
            entered_gate_id -> Nullable<Uuid>,
            inside -> Bool,
            moved_number -> Nullable<Int8>,
            moved_at -> Nullable<Timestamptz>,
            was_returned -> Bool,
            was_sent_on -> Bool,
        }
    }

    diesel::table! {
        gatepass.sessions (token_hash) {
            token_hash -> Bytea,
            user_id -> Uuid,
            created_at -> Timestamptz,
            expires_at -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.setup_links (token_hash) {
            token_hash -> Bytea,
            expires_at -> Timestamptz,
        }
    }

    diesel::table! {
        gatepass.sign_in_codes (id) {
            id -> Uuid,
            email -> Text,
            code_mac -> Bytea,
            link_hash -> Nullable<Bytea>,
            requested_by -> Nullable<Uuid>,
            sealed_return_to -> Nullable<Bytea>,
            wrong_guesses -> Int4,
            created_at -> Timestamptz,
            own_wrong_guesses -> Int4,
            lasts_longer -> Bool,
        }
    }

    diesel::table! {
        gatepass.signing_keys (since) {
            since -> Timestamptz,
            fingerprint -> Text,
        }
    }

    diesel::table! {
        gatepass.team_members (id) {
            id -> Uuid,
            seat_id -> Uuid,
            position -> Int4,
            name -> Text,
            email -> Nullable<Text>,
            phone -> Nullable<Text>,
            entered_at -> Nullable<Timestamptz>,
            entered_gate_id -> Nullable<Uuid>,
            inside -> Bool,
            moved_number -> Nullable<Int8>,
            moved_at -> Nullable<Timestamptz>,
            user_id -> Nullable<Uuid>,
        }
    }

    diesel::table! {
        gatepass.time_zones (name) {
            name -> Text,
            edition -> Text,
            changes -> Array<Int8>,
            offsets -> Array<Int4>,
        }
    }

    diesel::table! {
        gatepass.unsubscribes (email, organization_id) {
            email -> Text,
            organization_id -> Uuid,
        }
    }

    diesel::table! {
        gatepass.users (id) {
            id -> Uuid,
            kind -> Text,
            name -> Nullable<Text>,
            email -> Nullable<Text>,
            email_verified -> Bool,
            phone -> Nullable<Text>,
            college -> Nullable<Text>,
            is_root -> Bool,
            created_at -> Timestamptz,
            deleted_at -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.waitlist_entries (id) {
            id -> Uuid,
            event_id -> Uuid,
            pass_type_id -> Uuid,
            user_id -> Uuid,
            people -> Int4,
            offered_until -> Nullable<Timestamptz>,
            gathered -> Int4,
            gathers_until -> Nullable<Timestamptz>,
            kept_from -> Nullable<Uuid>,
            spare -> Int4,
            passed_over -> Int4,
            turn_ends_at -> Nullable<Timestamptz>,
        }
    }

    diesel::table! {
        gatepass.webhook_deliveries (id) {
            id -> Uuid,
            endpoint_id -> Uuid,
            number -> Int8,
            event_type -> Text,
            data -> Jsonb,
            created_at -> Timestamptz,
            status -> Text,
            due_at -> Timestamptz,
            attempts -> Int4,
            last_attempt_at -> Nullable<Timestamptz>,
            last_response_status -> Nullable<Int4>,
            last_error -> Nullable<Text>,
        }
    }

    diesel::table! {
        gatepass.webhook_endpoints (id) {
            id -> Uuid,
            organization_id -> Uuid,
            url -> Text,
            event_types -> Nullable<Array<Text>>,
            sealed_secret -> Bytea,
            sealed_former_secret -> Nullable<Bytea>,
            former_secret_until -> Nullable<Timestamptz>,
            disabled_reason -> Nullable<Text>,
            failing_since -> Nullable<Timestamptz>,
            paused_until -> Nullable<Timestamptz>,
            created_at -> Timestamptz,
        }
    }

    diesel::joinable!(audit_entries -> users (actor_id));
    diesel::joinable!(blackouts -> resources (resource_id));
    diesel::joinable!(bookings -> orders (order_id));
    diesel::joinable!(calendar_feeds -> users (user_id));
    diesel::joinable!(event_invitees -> events (event_id));
    diesel::joinable!(event_invitees -> users (user_id));
    diesel::joinable!(event_stock -> events (event_id));
    diesel::joinable!(events -> organizations (organization_id));
    diesel::joinable!(events -> users (created_by));
    diesel::joinable!(gate_links -> events (event_id));
    diesel::joinable!(gate_links -> gates (gate_id));
    diesel::joinable!(gates -> events (event_id));
    diesel::joinable!(identities -> users (user_id));
    diesel::joinable!(intended_holders -> seats (seat_id));
    diesel::joinable!(invite_uses -> invites (invite_id));
    diesel::joinable!(invite_uses -> users (user_id));
    diesel::joinable!(invites -> events (event_id));
    diesel::joinable!(invites -> organizations (organization_id));
    diesel::joinable!(invites -> users (invited_by));
    diesel::joinable!(mailing_recipients -> mailings (mailing_id));
    diesel::joinable!(mailings -> events (event_id));
    diesel::joinable!(mailings -> users (created_by));
    diesel::joinable!(memberships -> organizations (organization_id));
    diesel::joinable!(memberships -> users (user_id));
    diesel::joinable!(orders -> events (event_id));
    diesel::joinable!(orders -> organizations (organization_id));
    diesel::joinable!(orders -> users (buyer_id));
    diesel::joinable!(pass_links -> passes (pass_id));
    diesel::joinable!(pass_type_stock -> pass_types (pass_type_id));
    diesel::joinable!(pass_types -> events (event_id));
    diesel::joinable!(passes -> seats (seat_id));
    diesel::joinable!(passes -> users (holder_id));
    diesel::joinable!(payments -> orders (order_id));
    diesel::joinable!(pictures -> events (event_id));
    diesel::joinable!(pictures -> organizations (organization_id));
    diesel::joinable!(promo_code_stock -> promo_codes (promo_code_id));
    diesel::joinable!(promo_codes -> events (event_id));
    diesel::joinable!(promo_codes -> pass_types (pass_type_id));
    diesel::joinable!(promo_uses -> orders (order_id));
    diesel::joinable!(promo_uses -> promo_codes (promo_code_id));
    diesel::joinable!(questions -> events (event_id));
    diesel::joinable!(refunds -> payments (payment_id));
    diesel::joinable!(resources -> organizations (organization_id));
    diesel::joinable!(seats -> orders (order_id));
    diesel::joinable!(seats -> users (buyer_id));
    diesel::joinable!(sessions -> users (user_id));
    diesel::joinable!(sign_in_codes -> users (requested_by));
    diesel::joinable!(team_members -> seats (seat_id));
    diesel::joinable!(unsubscribes -> organizations (organization_id));
    diesel::joinable!(waitlist_entries -> users (user_id));
    diesel::joinable!(webhook_endpoints -> organizations (organization_id));

    diesel::allow_tables_to_appear_in_same_query!(
        api_keys,
        arriving_guests,
        audit_entries,
        blackouts,
        bookings,
        calendar_feeds,
        door_counts,
        edits,
        ended_identities,
        event_invitees,
        event_stock,
        events,
        function_revision,
        gate_links,
        gates,
        idempotency_keys,
        identities,
        imported_guests,
        intended_holders,
        invite_uses,
        invites,
        jobs,
        mail_allowances,
        mailing_recipients,
        mailings,
        memberships,
        orders,
        organizations,
        paces,
        pass_links,
        pass_type_stock,
        pass_types,
        passes,
        payment_accounts,
        payments,
        pictures,
        promo_code_stock,
        promo_codes,
        promo_uses,
        questions,
        refunds,
        resources,
        reversals,
        root_grants,
        scan_conflicts,
        scans,
        search_terms,
        seats,
        sessions,
        setup_links,
        sign_in_codes,
        signing_keys,
        team_members,
        time_zones,
        unsubscribes,
        users,
        waitlist_entries,
        webhook_deliveries,
        webhook_endpoints,
    );
}
