import json, os
P = dict(cap=6, cap0=8, it=3, wd=1.0, wq=0.3, wc=0.1, wn=1e-3, npow=8, r0=0.25, r1=0.15, kap=0.1, ball=0.25, shr=0.5, mar=1.0, far=0.3, conf=5e-4, tol=1e-4, opt=1.0, grow=2.0, warp=0, lhs=1.0, extra=2, sure=3.0, w3=0.0, w4=0.0, wg=0.0, ell=2.0, own=0.08, pat=4)
P.update(json.loads(os.environ.get("TP", "{}")))
