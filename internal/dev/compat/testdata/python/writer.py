"""Usage: python3 writer.py PREFIX ADDRESS...   See writer_test.go for what it prints."""
import sys
import time

from redis.cluster import ClusterNode, RedisCluster

prefix, *addresses = sys.argv[1:]
seeds = [address.split(":") for address in addresses]


def connect():
    return RedisCluster(startup_nodes=[ClusterNode(host, int(port)) for host, port in seeds])


cluster = connect()
for n in range(100000):
    try:
        cluster.set(f"{prefix}{n}", n)
        print(f"acknowledged {n}", flush=True)
        value = cluster.get(f"{prefix}{n}")
        if value != str(n).encode():
            print(f"misread {n} as {value}", flush=True)
    except Exception as error:
        print(f"failed {n} with {error!r}", flush=True)
        # redis-py 4.3.4 never reads the map again once the first node in its own
        # list has died, with Redis too. An application has to make a new client.
        if "cannot pickle" in str(error):
            cluster = connect()
    time.sleep(0.005)
