//! Where a webhook may go: to the public internet, and to the ranges that the operator allows.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::LazyLock;

use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use url::{Host, Url};

use crate::config::Config;

const LONGEST_URL: usize = 2000;
const PRIVATE: &str = "is a private address, which the operator has not allowed in WEBHOOK_ALLOWED_NETWORKS";

/// IANA's special-purpose ranges and multicast. Of IPv6, all but `2000::/3` is left out besides.
static NOT_PUBLIC: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
    "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24 192.88.99.0/24
     192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3
     ::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 3fff::/20"
        .split_whitespace()
        .filter_map(|range| range.parse().ok())
        .collect()
});

/// As a resolver it gives only the addresses that are allowed, so a name cannot change between check and use.
#[derive(Clone)]
pub struct Reach {
    pub allowed: Vec<IpNet>,
}

impl Reach {
    pub fn of(config: &Config) -> Self {
        Self { allowed: config.webhook_networks.clone() }
    }

    pub fn allows(&self, address: IpAddr) -> bool {
        let address = unwrapped(address);
        let is_in = |ranges: &[IpNet]| ranges.iter().any(|range| range.contains(&address));
        is_in(&self.allowed) || !is_in(&NOT_PUBLIC)
    }

    /// Checks all that can be checked without looking a name up. An address in a URL never meets the resolver.
    pub fn check_url(&self, typed: &str) -> Result<Url, String> {
        let url = Url::parse(typed.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or("must be a web address such as https://example.com/webhooks")?;
        if url.as_str().len() > LONGEST_URL {
            return Err(format!("must be at most {LONGEST_URL} characters"));
        }
        if !url.username().is_empty() || url.password().is_some() {
            return Err("must not hold a user name or password: the signature shows who is calling".into());
        }
        let known: Vec<IpAddr> = match url.host() {
            Some(Host::Ipv4(address)) => vec![address.into()],
            Some(Host::Ipv6(address)) => vec![address.into()],
            Some(Host::Domain(name))
                if name.trim_end_matches('.').rsplit('.').next() == Some("localhost") =>
            {
                vec![Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()]
            }
            _ => return Ok(url),
        };
        known.into_iter().any(|address| self.allows(address)).then_some(url).ok_or_else(|| PRIVATE.into())
    }

    pub async fn look_up(&self, name: &str) -> Result<Vec<SocketAddr>, String> {
        let found =
            tokio::net::lookup_host((name, 0)).await.map_err(|_| format!("{name} cannot be found"))?;
        let allowed: Vec<_> = found.filter(|address| self.allows(address.ip())).collect();
        if allowed.is_empty() { Err(format!("{name} {PRIVATE}")) } else { Ok(allowed) }
    }
}

impl Resolve for Reach {
    fn resolve(&self, name: Name) -> Resolving {
        let reach = self.clone();
        Box::pin(async move { Ok(Box::new(reach.look_up(name.as_str()).await?.into_iter()) as Addrs) })
    }
}

/// An IPv4 address that is written as IPv6, plainly or for NAT64, is judged as itself.
fn unwrapped(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(wide) if wide.segments().starts_with(&[0x64, 0xff9b, 0, 0, 0, 0]) => {
            Ipv4Addr::from_bits(wide.to_bits() as u32).into()
        }
        _ => address.to_canonical(),
    }
}
