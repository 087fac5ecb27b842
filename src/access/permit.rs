//! The proof that a user meets a rule for one thing, and how it is established.

use std::marker::PhantomData;

use super::Role;
use crate::db::prelude::*;
use crate::domain::{OrganizationId, UserId};
use crate::identity::CurrentUser;

define_sql_function! {
    /// A user's role in an organization. A root admin is an admin everywhere.
    #[sql_name = "gatepass.role_in"]
    fn role_in(organization: sql_types::Uuid, user: sql_types::Nullable<sql_types::Uuid>)
        -> sql_types::Nullable<sql_types::Text>;
}

/// The id of something that belongs to an organization.
pub trait Scope: Copy {
    /// Its name in a 404.
    const NOUN: &str;

    /// How `user` stands towards it, in one statement.
    fn standing(self, conn: &mut Conn, user: UserId) -> impl Future<Output = QueryResult<Standing>>;
}

pub trait Rule {
    /// The lowest role that passes, if any does.
    const ROLE: Option<Role>;
    const OWNER_PASSES: bool = false;
}

pub mod rules {
    use super::{PhantomData, Role, Rule};

    pub struct Member;
    pub struct Organizer;
    pub struct Manager;
    pub struct Admin;
    pub struct Owner;
    pub struct OwnerOr<R>(PhantomData<R>);

    impl Rule for Member {
        const ROLE: Option<Role> = Some(Role::Member);
    }

    impl Rule for Organizer {
        const ROLE: Option<Role> = Some(Role::Organizer);
    }

    impl Rule for Manager {
        const ROLE: Option<Role> = Some(Role::Manager);
    }

    impl Rule for Admin {
        const ROLE: Option<Role> = Some(Role::Admin);
    }

    impl Rule for Owner {
        const ROLE: Option<Role> = None;
        const OWNER_PASSES: bool = true;
    }

    impl<R: Rule> Rule for OwnerOr<R> {
        const ROLE: Option<Role> = R::ROLE;
        const OWNER_PASSES: bool = true;
    }
}

/// Proof that a user met the rule `R` for the thing `S` during this request.
pub struct Permit<S, R> {
    actor: UserId,
    scope: S,
    standing: Standing,
    rule: PhantomData<R>,
}

#[derive(Queryable)]
pub struct Standing {
    organization_id: OrganizationId,
    role: Option<Role>,
    is_owner: Option<bool>,
}

impl Standing {
    /// For a thing that is the organization's, and no one user's.
    pub(super) fn unowned((organization_id, role): (OrganizationId, Option<Role>)) -> Self {
        Self { organization_id, role, is_owner: None }
    }
}

impl<S: Scope, R: Rule> Permit<S, R> {
    /// 404 if there is no such thing, 403 if it is not for this user.
    pub async fn check(conn: &mut Conn, user: &CurrentUser, scope: S) -> ApiResult<Self> {
        let standing = scope.standing(conn, user.id).await.optional()?;
        let standing = standing.ok_or_else(|| ApiError::not_found(S::NOUN))?;
        let permit = Self { actor: user.id, scope, standing, rule: PhantomData };
        if R::ROLE.is_some_and(|role| permit.has(role)) || (R::OWNER_PASSES && permit.is_owner()) {
            return Ok(permit);
        }
        Err(refusal(S::NOUN, R::ROLE, R::OWNER_PASSES))
    }

    pub fn actor(&self) -> UserId {
        self.actor
    }

    pub fn id(&self) -> S {
        self.scope
    }

    pub fn organization(&self) -> OrganizationId {
        self.standing.organization_id
    }

    pub fn is_owner(&self) -> bool {
        self.standing.is_owner == Some(true)
    }

    pub fn role(&self) -> Option<Role> {
        self.standing.role
    }

    /// Whether the actor has this role or a higher one.
    pub fn has(&self, role: Role) -> bool {
        self.standing.role >= Some(role)
    }
}

pub(super) fn refusal(noun: &str, role: Option<Role>, owner_passes: bool) -> ApiError {
    ApiError::forbidden(match (role, owner_passes) {
        (Some(role), false) => format!("This needs the role {role} in the organization."),
        (Some(role), true) => format!("This {noun} is not yours, and you do not have the role {role}."),
        (None, _) => format!("This {noun} is not yours."),
    })
}

/// Proof that the user runs the whole service.
pub struct IsRoot(UserId);

impl IsRoot {
    pub fn check(user: &CurrentUser) -> ApiResult<Self> {
        user.is_root.then_some(Self(user.id)).ok_or_else(|| ApiError::forbidden("This is for a root admin."))
    }

    pub fn actor(&self) -> UserId {
        self.0
    }
}
