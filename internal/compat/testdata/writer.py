"""Usage: python3 writer.py PREFIX ADDRESS...   See writer_test.go for what it prints."""
import sys
import time

from redis.cluster import ClusterNode, RedisCluster

prefix, *addresses = sys.argv[1:]
seeds = [address.split(":") for address in addresses]
cluster = RedisCluster(startup_nodes=[ClusterNode(host, int(port)) for host, port in seeds])

for n in range(100000):
    try:
        cluster.set(f"{prefix}{n}", n)
        print(f"acknowledged {n}", flush=True)
        value = cluster.get(f"{prefix}{n}")
        if value != str(n).encode():
            print(f"misread {n} as {value}", flush=True)
    except Exception as error:
        print(f"failed {n} with {error!r}", flush=True)
    time.sleep(0.005)
