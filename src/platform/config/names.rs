//! The name of every setting, so that a misspelt one can be told from the rest.

const SETTINGS: &str = "ALLOW_HEADER_OVERRIDE AUTH_MODE BIND CASHFREE_APP_ID CASHFREE_BASE_URL CASHFREE_SECRET_KEY \
    CORS_ORIGINS DATABASE_POOL_SIZE DATABASE_URL DATA_DIR DEFAULT_PHONE_REGION FEATURES FIREBASE_AUTH_EMULATOR_HOST \
    FIREBASE_JWKS_URL FIREBASE_PROJECT_ID JOB_LEASE_SECONDS LOG_FORMAT LOG_LEVEL MAIL_FROM MAIL_LIMIT_PER_ADDRESS \
    MAIL_LIMIT_PER_MANAGER MAIL_LIMIT_PER_ORGANIZATION MAIL_LIMIT_PER_PERSON MAIL_PER_HOUR METRICS_BIND \
    OIDC_AUDIENCE OIDC_ISSUER ORDER_HOLD_SECONDS PAYMENT_PROVIDER PAYMENT_TIMEOUT_SECONDS POSTGRES_BIN_DIR \
    POSTGRES_DOWNLOAD_URL PUBLIC_URL QR_PREVIOUS_KEYS QR_SECRET_KEY RATE_LIMIT_DEFAULT RATE_LIMIT_INVITES \
    RATE_LIMIT_ORDERS RATE_LIMIT_PROFILE RATE_LIMIT_SCANS RATE_LIMIT_SIGN_IN SMTP_URL STRIPE_BASE_URL \
    STRIPE_SECRET_KEY STRIPE_WEBHOOK_SECRET SUPABASE_ATHLETE_CLAIM SUPABASE_COOKIE_NAME SUPABASE_JWT_SECRET \
    SUPABASE_TRUST_EMAIL SUPABASE_URL TRUSTED_PROXIES WAITLIST_GATHER_SECONDS WAITLIST_OFFER_SECONDS \
    WEBHOOK_ALLOWED_NETWORKS";

pub fn is_setting(name: &str) -> bool {
    SETTINGS.split(' ').any(|setting| setting == name)
}

/// For a name in `.env` that is no setting.
pub fn unknown(name: &str) -> String {
    let (distance, nearest) = nearest(name);
    if distance * 3 <= nearest.len() {
        format!("{name} is not a setting, and is ignored. Did you mean {nearest}?")
    } else {
        format!("{name} is not a setting, and is ignored. docs/configuration.md lists them.")
    }
}

/// The environment has other programs' names too, so only a slip of one key is remarked on.
pub fn near_miss(name: &str) -> Option<String> {
    let (distance, nearest) = nearest(name);
    (name != nearest && distance <= 1 && nearest.contains('_')).then(|| unknown(name))
}

fn nearest(name: &str) -> (usize, &'static str) {
    let capitals = name.to_ascii_uppercase();
    let bare = capitals.trim_start_matches("GATEPASS_");
    SETTINGS
        .split(' ')
        .map(|setting| (strsim::osa_distance(bare, setting), setting))
        .min()
        .unwrap_or_default()
}
