v 20200319 2
T 2000 100000 5 10 1 0 0 0 1
doc=Linux on the PC's mainboard, both sheets as schematics. Run systems/prepare-guests first.
T 2000 99700 5 10 1 0 0 0 1
script=boot.faum
C 14000 95900 1 0 0 EMBEDDEDmainboard.sym
[
B 14300 95900 3100 2700 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 14000 98300 14300 98300 1 0 0
{
T 14350 98250 5 10 1 1 0 0 1
pinlabel=power
T 14000 98300 5 10 0 0 0 0 1
pinnumber=power
T 14000 98300 5 10 0 0 0 0 1
pinseq=1
T 14000 98300 5 10 0 0 0 0 1
pintype=in
T 14000 98300 5 10 0 0 0 0 1
signal_type=boolean
}
P 14000 98000 14300 98000 1 0 0
{
T 14350 97950 5 10 1 1 0 0 1
pinlabel=reset
T 14000 98000 5 10 0 0 0 0 1
pinnumber=reset
T 14000 98000 5 10 0 0 0 0 1
pinseq=2
T 14000 98000 5 10 0 0 0 0 1
pintype=in
T 14000 98000 5 10 0 0 0 0 1
signal_type=boolean
}
P 14000 97700 14300 97700 1 0 0
{
T 14350 97650 5 10 1 1 0 0 1
pinlabel=nmi
T 14000 97700 5 10 0 0 0 0 1
pinnumber=nmi
T 14000 97700 5 10 0 0 0 0 1
pinseq=3
T 14000 97700 5 10 0 0 0 0 1
pintype=in
T 14000 97700 5 10 0 0 0 0 1
signal_type=boolean
}
P 14000 97400 14300 97400 1 0 0
{
T 14350 97350 5 10 1 1 0 0 1
pinlabel=com1
T 14000 97400 5 10 0 0 0 0 1
pinnumber=com1
T 14000 97400 5 10 0 0 0 0 1
pinseq=4
T 14000 97400 5 10 0 0 0 0 1
pintype=io
T 14000 97400 5 10 0 0 0 0 1
signal_type=link(serial)
}
P 14000 97100 14300 97100 1 0 0
{
T 14350 97050 5 10 1 1 0 0 1
pinlabel=keyboard
T 14000 97100 5 10 0 0 0 0 1
pinnumber=keyboard
T 14000 97100 5 10 0 0 0 0 1
pinseq=5
T 14000 97100 5 10 0 0 0 0 1
pintype=io
T 14000 97100 5 10 0 0 0 0 1
signal_type=link(ps2)
}
P 14000 96800 14300 96800 1 0 0
{
T 14350 96750 5 10 1 1 0 0 1
pinlabel=usb1
T 14000 96800 5 10 0 0 0 0 1
pinnumber=usb1
T 14000 96800 5 10 0 0 0 0 1
pinseq=6
T 14000 96800 5 10 0 0 0 0 1
pintype=io
T 14000 96800 5 10 0 0 0 0 1
signal_type=link(usb)
}
P 14000 96500 14300 96500 1 0 0
{
T 14350 96450 5 10 1 1 0 0 1
pinlabel=video
T 14000 96500 5 10 0 0 0 0 1
pinnumber=video
T 14000 96500 5 10 0 0 0 0 1
pinseq=7
T 14000 96500 5 10 0 0 0 0 1
pintype=io
T 14000 96500 5 10 0 0 0 0 1
signal_type=link(video)
}
P 14000 96200 14300 96200 1 0 0
{
T 14350 96150 5 10 1 1 0 0 1
pinlabel=primary_ide
T 14000 96200 5 10 0 0 0 0 1
pinnumber=primary_ide
T 14000 96200 5 10 0 0 0 0 1
pinseq=8
T 14000 96200 5 10 0 0 0 0 1
pintype=io
T 14000 96200 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 17700 98300 17400 98300 1 0 0
{
T 17350 98250 5 10 1 1 0 6 1
pinlabel=speaker
T 17700 98300 5 10 0 0 0 0 1
pinnumber=speaker
T 17700 98300 5 10 0 0 0 0 1
pinseq=9
T 17700 98300 5 10 0 0 0 0 1
pintype=out
T 17700 98300 5 10 0 0 0 0 1
signal_type=boolean
}
P 17700 98000 17400 98000 1 0 0
{
T 17350 97950 5 10 1 1 0 6 1
pinlabel=pci
T 17700 98000 5 10 0 0 0 0 1
pinnumber=pci
T 17700 98000 5 10 0 0 0 0 1
pinseq=10
T 17700 98000 5 10 0 0 0 0 1
pintype=io
T 17700 98000 5 10 0 0 0 0 1
signal_type=pci_bus
}
P 17700 97700 17400 97700 1 0 0
{
T 17350 97650 5 10 1 1 0 6 1
pinlabel=isa
T 17700 97700 5 10 0 0 0 0 1
pinnumber=isa
T 17700 97700 5 10 0 0 0 0 1
pinseq=11
T 17700 97700 5 10 0 0 0 0 1
pintype=io
T 17700 97700 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 17700 97400 17400 97400 1 0 0
{
T 17350 97350 5 10 1 1 0 6 1
pinlabel=com2
T 17700 97400 5 10 0 0 0 0 1
pinnumber=com2
T 17700 97400 5 10 0 0 0 0 1
pinseq=12
T 17700 97400 5 10 0 0 0 0 1
pintype=io
T 17700 97400 5 10 0 0 0 0 1
signal_type=link(serial)
}
P 17700 97100 17400 97100 1 0 0
{
T 17350 97050 5 10 1 1 0 6 1
pinlabel=mouse
T 17700 97100 5 10 0 0 0 0 1
pinnumber=mouse
T 17700 97100 5 10 0 0 0 0 1
pinseq=13
T 17700 97100 5 10 0 0 0 0 1
pintype=io
T 17700 97100 5 10 0 0 0 0 1
signal_type=link(ps2)
}
P 17700 96800 17400 96800 1 0 0
{
T 17350 96750 5 10 1 1 0 6 1
pinlabel=usb2
T 17700 96800 5 10 0 0 0 0 1
pinnumber=usb2
T 17700 96800 5 10 0 0 0 0 1
pinseq=14
T 17700 96800 5 10 0 0 0 0 1
pintype=io
T 17700 96800 5 10 0 0 0 0 1
signal_type=link(usb)
}
P 17700 96500 17400 96500 1 0 0
{
T 17350 96450 5 10 1 1 0 6 1
pinlabel=ddc
T 17700 96500 5 10 0 0 0 0 1
pinnumber=ddc
T 17700 96500 5 10 0 0 0 0 1
pinseq=15
T 17700 96500 5 10 0 0 0 0 1
pintype=io
T 17700 96500 5 10 0 0 0 0 1
signal_type=link(i2c)
}
P 17700 96200 17400 96200 1 0 0
{
T 17350 96150 5 10 1 1 0 6 1
pinlabel=secondary_ide
T 17700 96200 5 10 0 0 0 0 1
pinnumber=secondary_ide
T 17700 96200 5 10 0 0 0 0 1
pinseq=16
T 17700 96200 5 10 0 0 0 0 1
pintype=io
T 17700 96200 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 14300 99700 8 14 1 1 0 0 1
refdes=pc
T 14300 99500 5 10 1 0 0 0 1
source=mainboard.sch
T 14300 99300 5 10 1 0 0 0 1
memory=256 MiB
T 14300 99100 5 10 1 0 0 0 1
kernel=../../target/guests/vmlinux
T 14300 98900 5 10 1 0 0 0 1
initrd=../../target/guests/initrd
T 14300 98700 5 10 1 0 0 0 1
cmdline=console=ttyS0 quiet
}
N 14000 97400 12800 97400 4
{
T 14000 97430 5 10 1 1 0 6 1
netname=serial
}
C 14000 94300 1 0 0 EMBEDDEDterminal.sym
[
B 14300 94300 1200 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 14000 94600 14300 94600 1 0 0
{
T 14350 94550 5 10 1 1 0 0 1
pinlabel=serial
T 14000 94600 5 10 0 0 0 0 1
pinnumber=serial
T 14000 94600 5 10 0 0 0 0 1
pinseq=1
T 14000 94600 5 10 0 0 0 0 1
pintype=io
T 14000 94600 5 10 0 0 0 0 1
signal_type=link(serial)
}
]
{
T 14300 95200 8 14 1 1 0 0 1
refdes=console
T 14300 95000 5 10 1 0 0 0 1
device=terminal
}
N 14000 94600 12800 94600 4
{
T 14000 94630 5 10 1 1 0 6 1
netname=serial
}
