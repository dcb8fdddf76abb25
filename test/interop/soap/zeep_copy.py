"""Sends bytes through the Copy operation on each port, and prints what comes back, in hex."""
import sys

import zeep

url, content = sys.argv[1], bytes.fromhex(sys.argv[2])
client = zeep.Client(f"{url}?wsdl")
for port in ("Shop11", "Shop12"):
    [copy] = client.bind("Shop", port).Copy([content])
    print(copy.hex())
