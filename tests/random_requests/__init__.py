"""These seeded requests combine smat's options at random.

Each holds the call's keywords, and beside them the plain numbers that the oracles need. Files are
written into the folder that is given.

| Module | Job |
|---|---|
| requests | what a request holds |
| dice | the seeded choices |
| basic | loads, parts, footprints, rules, constraints and targets |
| extended | those with `balanced`, `efficiency`, `stable_into`, a board or a witness |
| boards | calibrated boards, and the options that they take |
| ladders | random ladders that a request's options allow |
| witnesses | constraints and targets that are set from such a ladder's figures |
"""
