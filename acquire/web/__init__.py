"""The live page and the read-only API. Only `api`, `app` and `guard` need FastAPI, and they load on demand.

if endpoint := find_endpoint(serve, setup):
    watcher = PageWatcher(plan.method, plan.limits)
    with serving(endpoint, watcher, history):
        ...  # measure, with `watcher` among the watchers
"""
