"""How many bits per iteration does a remote observer of the Hénon map need?"""

import codegen

for degree, steps in [(2, 1), (4, 1), (6, 3)]:
    result = codegen.solve("henon", "entropy", degree=degree, steps=steps, certify=True)
    print(f"degree {degree}, {steps} step(s): any rate above {result.certified!r} is enough")
print(f"A fixed point shows that about {result.lower:.7f} is needed.")
