"""The body of an SConstruct with a rule of each shape that Madagascar's books use.

It is run after `from rsf.proj import *`, and after `from seismend.proj import *`.
"""

# ruff: noqa: F821

# Sources, pipes and lists.
Flow("ramp", None, "math n1=12 n2=6 n3=4 d1=0.004 output='x1*100+x2+10*x3'")
Flow("ones", "ramp", "math output=1")
Flow("piped", "ramp", "window n1=8 | transp | scale dscale=2")
Flow(
    "long",
    "ramp",
    """
    window j2=2 |
    put label1="Two-way time" unit1=s |
    math output="(input-1)^2"
    """,
)
Flow("sum", "ramp ones", "add scale=2,3 ${SOURCES[1]}")
Flow("named", ["ramp", "ones.rsf"], 'math b=${SOURCES[1]} output="input*b+b"')
Flow("joined", "ramp ones sum", "cat axis=3 ${SOURCES[1:3]}")
Flow("rest", "ramp ones sum", "cat axis=2 ${SOURCES[1:-1]}")
Flow("all", "ramp ones", "cat axis=1 ${SOURCES[:2]}", stdin=0)
Flow("twice", "ramp", "scale dscale=3 | add scale=1,-1 $SOURCE")
Flow("absolute", "ramp ones", "add ${SOURCES[1].abspath}")
Flow("prefixed", "ramp", "sfwindow n2=2 | sfscale dscale=4")
Flow("dotted.1.rsf", "ramp", "scale dscale=5")
for i in range(2):
    Flow(f"loop{i}", "ramp", f"window n3=1 f3={i}")

# Several targets, and none on stdout.
Flow("kept teed", "ramp", "window n3=1 | /usr/bin/tee ${TARGETS[1]} | scale dscale=2")
Flow("lpad mask", "ramp", "lpad jump=2 mask=${TARGETS[1]}")
Flow("copy", "ramp", "cp $SOURCE $TARGET", stdin=0, stdout=0)
Flow("copy2", "sum", "cp $SOURCE $TARGET", stdin=0, stdout=-1)

# Subfolders.
Flow("sub/a", None, "spike n1=4 mag=1")
Flow("sub/b", None, "spike n1=4 mag=2")
Flow("sub/deep/c", "sub/a sub/b", "add ${SOURCES[1]}")
Flow("fromsub", "sub/deep/c", "scale dscale=2")

# Text, and the shell's own syntax.
Flow("table.asc", None, "echo 1 2 3 4 n1=2 n2=2 in=$TARGET data_format=ascii_float")
Flow("table", "table.asc", "dd form=native")
Flow("p.txt", None, r"printf '3 1\n-1 2\n2 5\n'")
Flow("q.txt", "p.txt", "awk '$$1>0 && $$2>0' | /usr/bin/sort")
Flow("semi.txt", "p.txt", "awk '{a+=$$1; b+=$$2} END {print a, b}'")
Flow("sed.txt", "p.txt", "sed -e 's/ /;/' -e \"s/3/&&/\"", rsfflow=0)
Flow("shown.txt", "ramp", "window n3=1 n2=1 | disfil number=n")
Flow("attr.txt", "ramp", "attr want=max | awk '{print $$3}'")
Flow("ticks", "ramp attr.txt", "scale dscale=`cat ${SOURCES[1]}`")
Flow("dollars", "ramp attr.txt", "scale dscale=$$( cat ${SOURCES[1]} )")
Flow("par.txt", None, "echo n1=3 f1=2")
Flow("parred", "ramp par.txt", "window par=${SOURCES[1]}")
Flow("chain", "ramp", "window n1=3 >t.rsf && scale axis=1 <t.rsf >$TARGET && rm t.rsf", stdout=0)
Flow("list.txt", None, "/bin/echo a > $TARGET; /bin/echo b >> $TARGET", stdout=-1)
Flow("group.txt", "p.txt", "(/bin/cat $SOURCE; /bin/echo end)", stdin=0, rsfflow=0)
Flow("early.txt", None, "/usr/bin/yes | /usr/bin/head -2")
Flow("nothing.txt", "p.txt", "/bin/grep absent | /usr/bin/wc -l")
Flow("variable.txt", None, "WORD=mend /usr/bin/printenv WORD", rsfflow=0)
Flow("base.txt", "ramp", "/bin/echo ${SOURCE.base} ${TARGET.file} $( $SOURCE $)", stdin=0)

# Keywords.
Flow("suffixed", "p", "/usr/bin/sort -r", suffix=".txt", src_suffix=".txt")
Flow("noprefix.txt", "p.txt", "sort", prefix="")
Flow("here", "ramp", "scale dscale=6", local=1)
Flow("cut", "ramp", "scale dscale=7", split=[3, 4])
Flow("cut2", "ramp ones", "add ${SOURCES[1]}", split=[3, 4, [0, 1]])
Flow("stacked", "ramp", "stack axis=3 norm=n", split=[3, 4], reduce="add")
Flow("omp", "ramp", "scale dscale=8 | clip clip=200", split=[3, "omp"])
Flow("work.txt", "p.txt", "/bin/cp $SOURCE x && /usr/bin/sort x", stdin=0, workdir="work")
Flow("none", "ramp", None)

# Pictures.
Plot("ramp", 'grey title="A && b" wanttitle=y')
Plot("curve", "ramp", "window n2=1 n3=1 | graph title='it; (is)'")
Plot("both", "ramp curve", "SideBySideAniso")
Result("over", "ramp curve", "Overlay", vppen="txscale=1.5")
Result("ramp", "byte gainpanel=all | grey3 frame1=2 title=Cube")

# Plain SCons beside the rules, and the modules that come with the import.
Command("command.txt", "p.txt", "cat $SOURCE $SOURCE > $TARGET")
Default("command.txt")
Flow("modules.txt", None, "echo " + re.sub("a", "b", os.path.basename("x/a")) + sys.platform[:0])
Fetch("given.txt", "store", server="local", top="..")
Flow("fetched.txt", "given.txt", "/usr/bin/rev")

End()
