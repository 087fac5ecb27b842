//! The network that a request comes from.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use actix_web::dev::ServiceRequest;
use ipnet::IpNet;

use crate::config::{Vars, networks};

#[derive(Clone)]
pub struct TrustedProxies(Vec<IpNet>);

impl TrustedProxies {
    pub fn new(vars: &Vars) -> anyhow::Result<Self> {
        networks(vars, "TRUSTED_PROXIES").map(Self)
    }

    /// An IPv4 address, or the /64 of an IPv6 one, since a single device can use all of that.
    pub fn client_network(&self, request: &ServiceRequest) -> Option<IpAddr> {
        let mut client = request.peer_addr()?.ip().to_canonical();
        // Each proxy appends its peer, so the list is true from the right up to the first stranger.
        let lines = request.headers().get_all("x-forwarded-for");
        let hops: Vec<_> = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b',')).collect();
        for hop in hops.into_iter().rev() {
            match read_hop(hop) {
                Some(earlier) if self.0.iter().any(|proxy| proxy.contains(&client)) => client = earlier,
                _ => break,
            }
        }
        Some(match client {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        })
    }
}

/// Some proxies add the port.
fn read_hop(hop: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(hop).ok()?.trim();
    let address = text.parse().or_else(|_| text.parse::<SocketAddr>().map(|socket| socket.ip()));
    address.ok().map(|address: IpAddr| address.to_canonical())
}
