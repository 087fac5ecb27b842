DROP TABLE gatepass.invite_uses, gatepass.invites;
