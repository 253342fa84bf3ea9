"""The live page and the read-only API. FastAPI is imported only once `serving` is entered.

if endpoint := find_endpoint(serve, setup):
    watcher = PageWatcher(plan.method, plan.limits)
    with serving(endpoint, watcher, history):
        ...  # measure, with `watcher` among the watchers
"""
