"""What the page would send."""

import json
import time

TABLE = b"sku,demand,unit_cost,order_cost,holding_rate\nA,1200,10,50,0.2\n"
COSTS = [["--set", "order_cost=50"], ["--set", "holding_rate=20%"]]


def sent(client, content=TABLE, name="t.csv", **more):
    """The address of a set of files. `more` are further CSV files, by their stems."""
    files = {name: content} | {f"{stem}.csv": x for stem, x in more.items()}
    keys = [
        client.post("/api/tables", query_string={"name": name}, data=content).json["key"]
        for name, content in files.items()
    ]
    return f"/api/tables/{client.post('/api/tables/together', json={'keys': keys}).json['key']}"


def read(client, table, *choices, **settings):
    return client.post(f"{table}/reading", json={"choices": choices, **settings}).json


def finished(client, table):
    while (job := client.get(f"{table}/job").json)["state"] == "running":
        time.sleep(0.05)
    return job


def solved(client, table, *choices, **asked):
    client.post(f"{table}/job", json={"choices": choices, **asked})
    assert (job := finished(client, table))["state"] == "done", job
    return json.loads(client.get(f"{table}/files/plan.json").data)
