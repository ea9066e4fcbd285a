v 20200319 2
T 2000 100000 5 10 1 0 0 0 1
doc=A PC with the Intel 440FX and PIIX4 chipset.
T 2000 99700 5 10 1 0 0 0 1
parameter=memory:size=64 MiB
T 2000 99400 5 10 1 0 0 0 1
parameter=mips:integer=1000
T 2000 99100 5 10 1 0 0 0 1
parameter=kernel:path
T 2000 98800 5 10 1 0 0 0 1
parameter=initrd:path
T 2000 98500 5 10 1 0 0 0 1
parameter=cmdline:text
T 2000 98200 5 10 1 0 0 0 1
parameter=firmware:path
T 2000 97900 5 10 1 0 0 0 1
parameter=video_firmware:path
T 2000 97600 5 10 1 0 0 0 1
parameter=disk:path
T 2000 97300 5 10 1 0 0 0 1
parameter=disk2:path
T 2000 97000 5 10 1 0 0 0 1
parameter=disk_size:size
T 2000 96700 5 10 1 0 0 0 1
parameter=disk2_size:size
T 2000 96400 5 10 1 0 0 0 1
parameter=cdrom:path
T 2000 96100 5 10 1 0 0 0 1
parameter=floppy:path
T 2000 95800 5 10 1 0 0 0 1
parameter=boot:disk|floppy|cdrom
T 2000 95500 5 10 1 0 0 0 1
parameter=date:text
T 2000 95200 5 10 1 0 0 0 1
parameter=off_ends_run:boolean=true
C 3400 94600 1 0 0 EMBEDDEDport.sym
[
V 3500 94600 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 94600 3600 94600 1 0 0
{
T 3400 94600 5 10 0 0 0 0 1
pinnumber=1
T 3400 94600 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 94530 8 14 1 1 0 6 1
refdes=pci
T 3400 94600 5 10 0 0 0 0 1
device=IO
T 3400 94600 5 10 0 0 0 0 1
signal_type=pci_bus
T 3400 94600 5 10 0 0 0 0 1
comment=For cards, as devices 3 to 31.
}
N 3800 94600 5000 94600 4
{
T 3800 94630 5 10 1 1 0 0 1
netname=pci
}
C 3400 94200 1 0 0 EMBEDDEDport.sym
[
V 3500 94200 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 94200 3600 94200 1 0 0
{
T 3400 94200 5 10 0 0 0 0 1
pinnumber=1
T 3400 94200 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 94130 8 14 1 1 0 6 1
refdes=isa
T 3400 94200 5 10 0 0 0 0 1
device=IO
T 3400 94200 5 10 0 0 0 0 1
signal_type=isa_bus
T 3400 94200 5 10 0 0 0 0 1
comment=For cards.
}
N 3800 94200 5000 94200 4
{
T 3800 94230 5 10 1 1 0 0 1
netname=isa
}
C 3400 93800 1 0 0 EMBEDDEDport.sym
[
V 3500 93800 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 93800 3600 93800 1 0 0
{
T 3400 93800 5 10 0 0 0 0 1
pinnumber=1
T 3400 93800 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 93730 8 14 1 1 0 6 1
refdes=com1
T 3400 93800 5 10 0 0 0 0 1
device=IO
T 3400 93800 5 10 0 0 0 0 1
signal_type=link(serial)
T 3400 93800 5 10 0 0 0 0 1
comment=The serial port at 0x3f8.
}
N 3800 93800 5000 93800 4
{
T 3800 93830 5 10 1 1 0 0 1
netname=com1
}
C 3400 93400 1 0 0 EMBEDDEDport.sym
[
V 3500 93400 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 93400 3600 93400 1 0 0
{
T 3400 93400 5 10 0 0 0 0 1
pinnumber=1
T 3400 93400 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 93330 8 14 1 1 0 6 1
refdes=com2
T 3400 93400 5 10 0 0 0 0 1
device=IO
T 3400 93400 5 10 0 0 0 0 1
signal_type=link(serial)
T 3400 93400 5 10 0 0 0 0 1
comment=The serial port at 0x2f8.
}
N 3800 93400 5000 93400 4
{
T 3800 93430 5 10 1 1 0 0 1
netname=com2
}
C 3400 93000 1 0 0 EMBEDDEDport.sym
[
V 3500 93000 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 93000 3600 93000 1 0 0
{
T 3400 93000 5 10 0 0 0 0 1
pinnumber=1
T 3400 93000 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 92930 8 14 1 1 0 6 1
refdes=keyboard
T 3400 93000 5 10 0 0 0 0 1
device=IO
T 3400 93000 5 10 0 0 0 0 1
signal_type=link(ps2)
T 3400 93000 5 10 0 0 0 0 1
comment=For a PS/2 keyboard.
}
N 3800 93000 5000 93000 4
{
T 3800 93030 5 10 1 1 0 0 1
netname=keyboard
}
C 3400 92600 1 0 0 EMBEDDEDport.sym
[
V 3500 92600 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 92600 3600 92600 1 0 0
{
T 3400 92600 5 10 0 0 0 0 1
pinnumber=1
T 3400 92600 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 92530 8 14 1 1 0 6 1
refdes=mouse
T 3400 92600 5 10 0 0 0 0 1
device=IO
T 3400 92600 5 10 0 0 0 0 1
signal_type=link(ps2)
T 3400 92600 5 10 0 0 0 0 1
comment=For a PS/2 mouse.
}
N 3800 92600 5000 92600 4
{
T 3800 92630 5 10 1 1 0 0 1
netname=mouse
}
C 3400 92200 1 0 0 EMBEDDEDport.sym
[
V 3500 92200 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 92200 3600 92200 1 0 0
{
T 3400 92200 5 10 0 0 0 0 1
pinnumber=1
T 3400 92200 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 92130 8 14 1 1 0 6 1
refdes=usb1
T 3400 92200 5 10 0 0 0 0 1
device=IO
T 3400 92200 5 10 0 0 0 0 1
signal_type=link(usb)
T 3400 92200 5 10 0 0 0 0 1
comment=The first USB socket.
}
N 3800 92200 5000 92200 4
{
T 3800 92230 5 10 1 1 0 0 1
netname=usb1
}
C 3400 91800 1 0 0 EMBEDDEDport.sym
[
V 3500 91800 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 91800 3600 91800 1 0 0
{
T 3400 91800 5 10 0 0 0 0 1
pinnumber=1
T 3400 91800 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 91730 8 14 1 1 0 6 1
refdes=usb2
T 3400 91800 5 10 0 0 0 0 1
device=IO
T 3400 91800 5 10 0 0 0 0 1
signal_type=link(usb)
T 3400 91800 5 10 0 0 0 0 1
comment=The second USB socket.
}
N 3800 91800 5000 91800 4
{
T 3800 91830 5 10 1 1 0 0 1
netname=usb2
}
C 3400 91400 1 0 0 EMBEDDEDport.sym
[
V 3500 91400 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 91400 3600 91400 1 0 0
{
T 3400 91400 5 10 0 0 0 0 1
pinnumber=1
T 3400 91400 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 91330 8 14 1 1 0 6 1
refdes=video
T 3400 91400 5 10 0 0 0 0 1
device=IO
T 3400 91400 5 10 0 0 0 0 1
signal_type=link(video)
T 3400 91400 5 10 0 0 0 0 1
comment=For a monitor: the picture.
}
N 3800 91400 5000 91400 4
{
T 3800 91430 5 10 1 1 0 0 1
netname=video
}
C 3400 91000 1 0 0 EMBEDDEDport.sym
[
V 3500 91000 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 91000 3600 91000 1 0 0
{
T 3400 91000 5 10 0 0 0 0 1
pinnumber=1
T 3400 91000 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 90930 8 14 1 1 0 6 1
refdes=ddc
T 3400 91000 5 10 0 0 0 0 1
device=IO
T 3400 91000 5 10 0 0 0 0 1
signal_type=link(i2c)
T 3400 91000 5 10 0 0 0 0 1
comment=For a monitor: its EDID.
}
N 3800 91000 5000 91000 4
{
T 3800 91030 5 10 1 1 0 0 1
netname=ddc
}
C 3400 90600 1 0 0 EMBEDDEDport.sym
[
V 3500 90600 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 90600 3600 90600 1 0 0
{
T 3400 90600 5 10 0 0 0 0 1
pinnumber=1
T 3400 90600 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 90530 8 14 1 1 0 6 1
refdes=primary_ide
T 3400 90600 5 10 0 0 0 0 1
device=IO
T 3400 90600 5 10 0 0 0 0 1
signal_type=isa_bus
T 3400 90600 5 10 0 0 0 0 1
comment=The cable of `disk` and `disk2`.
}
N 3800 90600 5000 90600 4
{
T 3800 90630 5 10 1 1 0 0 1
netname=primary_ide
}
C 3400 90200 1 0 0 EMBEDDEDport.sym
[
V 3500 90200 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 90200 3600 90200 1 0 0
{
T 3400 90200 5 10 0 0 0 0 1
pinnumber=1
T 3400 90200 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 90130 8 14 1 1 0 6 1
refdes=secondary_ide
T 3400 90200 5 10 0 0 0 0 1
device=IO
T 3400 90200 5 10 0 0 0 0 1
signal_type=isa_bus
T 3400 90200 5 10 0 0 0 0 1
comment=The cable of `cdrom`, with room for unit 1.
}
N 3800 90200 5000 90200 4
{
T 3800 90230 5 10 1 1 0 0 1
netname=secondary_ide
}
C 3400 89800 1 0 0 EMBEDDEDport.sym
[
V 3500 89800 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 89800 3600 89800 1 0 0
{
T 3400 89800 5 10 0 0 0 0 1
pinnumber=1
T 3400 89800 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 89730 8 14 1 1 0 6 1
refdes=speaker
T 3400 89800 5 10 0 0 0 0 1
device=OUTPUT
T 3400 89800 5 10 0 0 0 0 1
signal_type=boolean
T 3400 89800 5 10 0 0 0 0 1
comment=The speaker's level.
}
N 3800 89800 5000 89800 4
{
T 3800 89830 5 10 1 1 0 0 1
netname=speaker
}
C 3400 89400 1 0 0 EMBEDDEDport.sym
[
V 3500 89400 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 89400 3600 89400 1 0 0
{
T 3400 89400 5 10 0 0 0 0 1
pinnumber=1
T 3400 89400 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 89330 8 14 1 1 0 6 1
refdes=power
T 3400 89400 5 10 0 0 0 0 1
device=INPUT
T 3400 89400 5 10 0 0 0 0 1
signal_type=boolean
T 3400 89400 5 10 0 0 0 0 1
comment=The power button.
}
N 3800 89400 5000 89400 4
{
T 3800 89430 5 10 1 1 0 0 1
netname=power
}
C 3400 89000 1 0 0 EMBEDDEDport.sym
[
V 3500 89000 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 89000 3600 89000 1 0 0
{
T 3400 89000 5 10 0 0 0 0 1
pinnumber=1
T 3400 89000 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 88930 8 14 1 1 0 6 1
refdes=reset
T 3400 89000 5 10 0 0 0 0 1
device=INPUT
T 3400 89000 5 10 0 0 0 0 1
signal_type=boolean
T 3400 89000 5 10 0 0 0 0 1
comment=The reset button.
}
N 3800 89000 5000 89000 4
{
T 3800 89030 5 10 1 1 0 0 1
netname=reset
}
C 3400 88600 1 0 0 EMBEDDEDport.sym
[
V 3500 88600 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 88600 3600 88600 1 0 0
{
T 3400 88600 5 10 0 0 0 0 1
pinnumber=1
T 3400 88600 5 10 0 0 0 0 1
pinseq=1
}
]
{
T 3300 88530 8 14 1 1 0 6 1
refdes=nmi
T 3400 88600 5 10 0 0 0 0 1
device=INPUT
T 3400 88600 5 10 0 0 0 0 1
signal_type=boolean
T 3400 88600 5 10 0 0 0 0 1
comment=The processor's non-maskable interrupt.
}
N 3800 88600 5000 88600 4
{
T 3800 88630 5 10 1 1 0 0 1
netname=nmi
}
C 9000 97100 1 0 0 EMBEDDEDx86_cpu.sym
[
B 9300 97100 1900 2100 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 9000 98900 9300 98900 1 0 0
{
T 9350 98850 5 10 1 1 0 0 1
pinlabel=intr
T 9000 98900 5 10 0 0 0 0 1
pinnumber=intr
T 9000 98900 5 10 0 0 0 0 1
pinseq=1
T 9000 98900 5 10 0 0 0 0 1
pintype=in
T 9000 98900 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 98600 9300 98600 1 0 0
{
T 9350 98550 5 10 1 1 0 0 1
pinlabel=nmi
T 9000 98600 5 10 0 0 0 0 1
pinnumber=nmi
T 9000 98600 5 10 0 0 0 0 1
pinseq=2
T 9000 98600 5 10 0 0 0 0 1
pintype=in
T 9000 98600 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 98300 9300 98300 1 0 0
{
T 9350 98250 5 10 1 1 0 0 1
pinlabel=reset
T 9000 98300 5 10 0 0 0 0 1
pinnumber=reset
T 9000 98300 5 10 0 0 0 0 1
pinseq=3
T 9000 98300 5 10 0 0 0 0 1
pintype=in
T 9000 98300 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 98000 9300 98000 1 0 0
{
T 9350 97950 5 10 1 1 0 0 1
pinlabel=init
T 9000 98000 5 10 0 0 0 0 1
pinnumber=init
T 9000 98000 5 10 0 0 0 0 1
pinseq=4
T 9000 98000 5 10 0 0 0 0 1
pintype=in
T 9000 98000 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 97700 9300 97700 1 0 0
{
T 9350 97650 5 10 1 1 0 0 1
pinlabel=a20
T 9000 97700 5 10 0 0 0 0 1
pinnumber=a20
T 9000 97700 5 10 0 0 0 0 1
pinseq=5
T 9000 97700 5 10 0 0 0 0 1
pintype=in
T 9000 97700 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 97400 9300 97400 1 0 0
{
T 9350 97350 5 10 1 1 0 0 1
pinlabel=ignne
T 9000 97400 5 10 0 0 0 0 1
pinnumber=ignne
T 9000 97400 5 10 0 0 0 0 1
pinseq=6
T 9000 97400 5 10 0 0 0 0 1
pintype=in
T 9000 97400 5 10 0 0 0 0 1
signal_type=boolean
}
P 11500 98900 11200 98900 1 0 0
{
T 11150 98850 5 10 1 1 0 6 1
pinlabel=shutdown
T 11500 98900 5 10 0 0 0 0 1
pinnumber=shutdown
T 11500 98900 5 10 0 0 0 0 1
pinseq=7
T 11500 98900 5 10 0 0 0 0 1
pintype=out
T 11500 98900 5 10 0 0 0 0 1
signal_type=boolean
}
P 11500 98600 11200 98600 1 0 0
{
T 11150 98550 5 10 1 1 0 6 1
pinlabel=ferr
T 11500 98600 5 10 0 0 0 0 1
pinnumber=ferr
T 11500 98600 5 10 0 0 0 0 1
pinseq=8
T 11500 98600 5 10 0 0 0 0 1
pintype=out
T 11500 98600 5 10 0 0 0 0 1
signal_type=boolean
}
P 11500 98300 11200 98300 1 0 0
{
T 11150 98250 5 10 1 1 0 6 1
pinlabel=bus
T 11500 98300 5 10 0 0 0 0 1
pinnumber=bus
T 11500 98300 5 10 0 0 0 0 1
pinseq=9
T 11500 98300 5 10 0 0 0 0 1
pintype=io
T 11500 98300 5 10 0 0 0 0 1
signal_type=host_bus
}
]
{
T 9300 99700 8 14 1 1 0 0 1
refdes=cpu
T 9300 99500 5 10 1 0 0 0 1
device=x86_cpu
T 9300 99300 5 10 1 0 0 0 1
mips=$mips
}
N 9000 98900 7800 98900 4
{
T 9000 98930 5 10 1 1 0 6 1
netname=intr
}
N 9000 98600 7800 98600 4
{
T 9000 98630 5 10 1 1 0 6 1
netname=nmi
}
N 9000 98300 7800 98300 4
{
T 9000 98330 5 10 1 1 0 6 1
netname=cpu_reset
}
N 9000 98000 7800 98000 4
{
T 9000 98030 5 10 1 1 0 6 1
netname=init
}
N 9000 97700 7800 97700 4
{
T 9000 97730 5 10 1 1 0 6 1
netname=a20
}
N 9000 97400 7800 97400 4
{
T 9000 97430 5 10 1 1 0 6 1
netname=ignne
}
N 11500 98600 12700 98600 4
{
T 11500 98630 5 10 1 1 0 0 1
netname=ferr
}
N 11500 98300 12700 98300 4
{
T 11500 98330 5 10 1 1 0 0 1
netname=host
}
C 9000 95300 1 0 0 EMBEDDEDram.sym
[
B 9300 95300 1200 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 9000 95600 9300 95600 1 0 0
{
T 9350 95550 5 10 1 1 0 0 1
pinlabel=bus
T 9000 95600 5 10 0 0 0 0 1
pinnumber=bus
T 9000 95600 5 10 0 0 0 0 1
pinseq=1
T 9000 95600 5 10 0 0 0 0 1
pintype=io
T 9000 95600 5 10 0 0 0 0 1
signal_type=memory_bus
}
]
{
T 9300 96400 8 14 1 1 0 0 1
refdes=ram
T 9300 96200 5 10 1 0 0 0 1
device=ram
T 9300 96000 5 10 1 0 0 0 1
size=$memory
}
N 9000 95600 7800 95600 4
{
T 9000 95630 5 10 1 1 0 6 1
netname=memory
}
C 9000 93400 1 0 0 EMBEDDEDi440fx.sym
[
B 9300 93400 1600 900 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 9000 94000 9300 94000 1 0 0
{
T 9350 93950 5 10 1 1 0 0 1
pinlabel=host
T 9000 94000 5 10 0 0 0 0 1
pinnumber=host
T 9000 94000 5 10 0 0 0 0 1
pinseq=1
T 9000 94000 5 10 0 0 0 0 1
pintype=io
T 9000 94000 5 10 0 0 0 0 1
signal_type=host_bus
}
P 9000 93700 9300 93700 1 0 0
{
T 9350 93650 5 10 1 1 0 0 1
pinlabel=pci
T 9000 93700 5 10 0 0 0 0 1
pinnumber=pci
T 9000 93700 5 10 0 0 0 0 1
pinseq=2
T 9000 93700 5 10 0 0 0 0 1
pintype=io
T 9000 93700 5 10 0 0 0 0 1
signal_type=pci_bus
}
P 11200 94000 10900 94000 1 0 0
{
T 10850 93950 5 10 1 1 0 6 1
pinlabel=memory
T 11200 94000 5 10 0 0 0 0 1
pinnumber=memory
T 11200 94000 5 10 0 0 0 0 1
pinseq=3
T 11200 94000 5 10 0 0 0 0 1
pintype=io
T 11200 94000 5 10 0 0 0 0 1
signal_type=memory_bus
}
]
{
T 9300 94600 8 14 1 1 0 0 1
refdes=north
T 9300 94400 5 10 1 0 0 0 1
device=i440fx
}
N 9000 94000 7800 94000 4
{
T 9000 94030 5 10 1 1 0 6 1
netname=host
}
N 9000 93700 7800 93700 4
{
T 9000 93730 5 10 1 1 0 6 1
netname=pci
}
N 11200 94000 12400 94000 4
{
T 11200 94030 5 10 1 1 0 0 1
netname=memory
}
C 9000 89300 1 0 0 EMBEDDEDpiix4.sym
[
B 9300 89300 3300 2700 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 9000 91700 9300 91700 1 0 0
{
T 9350 91650 5 10 1 1 0 0 1
pinlabel=ferr
T 9000 91700 5 10 0 0 0 0 1
pinnumber=ferr
T 9000 91700 5 10 0 0 0 0 1
pinseq=1
T 9000 91700 5 10 0 0 0 0 1
pintype=in
T 9000 91700 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 91400 9300 91400 1 0 0
{
T 9350 91350 5 10 1 1 0 0 1
pinlabel=power_button
T 9000 91400 5 10 0 0 0 0 1
pinnumber=power_button
T 9000 91400 5 10 0 0 0 0 1
pinseq=2
T 9000 91400 5 10 0 0 0 0 1
pintype=in
T 9000 91400 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 91100 9300 91100 1 0 0
{
T 9350 91050 5 10 1 1 0 0 1
pinlabel=reset_button
T 9000 91100 5 10 0 0 0 0 1
pinnumber=reset_button
T 9000 91100 5 10 0 0 0 0 1
pinseq=3
T 9000 91100 5 10 0 0 0 0 1
pintype=in
T 9000 91100 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 90800 9300 90800 1 0 0
{
T 9350 90750 5 10 1 1 0 0 1
pinlabel=pci
T 9000 90800 5 10 0 0 0 0 1
pinnumber=pci
T 9000 90800 5 10 0 0 0 0 1
pinseq=4
T 9000 90800 5 10 0 0 0 0 1
pintype=io
T 9000 90800 5 10 0 0 0 0 1
signal_type=pci_bus
}
P 9000 90500 9300 90500 1 0 0
{
T 9350 90450 5 10 1 1 0 0 1
pinlabel=isa
T 9000 90500 5 10 0 0 0 0 1
pinnumber=isa
T 9000 90500 5 10 0 0 0 0 1
pinseq=5
T 9000 90500 5 10 0 0 0 0 1
pintype=io
T 9000 90500 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 9000 90200 9300 90200 1 0 0
{
T 9350 90150 5 10 1 1 0 0 1
pinlabel=primary_ide
T 9000 90200 5 10 0 0 0 0 1
pinnumber=primary_ide
T 9000 90200 5 10 0 0 0 0 1
pinseq=6
T 9000 90200 5 10 0 0 0 0 1
pintype=io
T 9000 90200 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 9000 89900 9300 89900 1 0 0
{
T 9350 89850 5 10 1 1 0 0 1
pinlabel=secondary_ide
T 9000 89900 5 10 0 0 0 0 1
pinnumber=secondary_ide
T 9000 89900 5 10 0 0 0 0 1
pinseq=7
T 9000 89900 5 10 0 0 0 0 1
pintype=io
T 9000 89900 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 9000 89600 9300 89600 1 0 0
{
T 9350 89550 5 10 1 1 0 0 1
pinlabel=usb1
T 9000 89600 5 10 0 0 0 0 1
pinnumber=usb1
T 9000 89600 5 10 0 0 0 0 1
pinseq=8
T 9000 89600 5 10 0 0 0 0 1
pintype=io
T 9000 89600 5 10 0 0 0 0 1
signal_type=link(usb)
}
P 12900 91700 12600 91700 1 0 0
{
T 12550 91650 5 10 1 1 0 6 1
pinlabel=intr
T 12900 91700 5 10 0 0 0 0 1
pinnumber=intr
T 12900 91700 5 10 0 0 0 0 1
pinseq=9
T 12900 91700 5 10 0 0 0 0 1
pintype=out
T 12900 91700 5 10 0 0 0 0 1
signal_type=boolean
}
P 12900 91400 12600 91400 1 0 0
{
T 12550 91350 5 10 1 1 0 6 1
pinlabel=init
T 12900 91400 5 10 0 0 0 0 1
pinnumber=init
T 12900 91400 5 10 0 0 0 0 1
pinseq=10
T 12900 91400 5 10 0 0 0 0 1
pintype=out
T 12900 91400 5 10 0 0 0 0 1
signal_type=boolean
}
P 12900 91100 12600 91100 1 0 0
{
T 12550 91050 5 10 1 1 0 6 1
pinlabel=cpu_reset
T 12900 91100 5 10 0 0 0 0 1
pinnumber=cpu_reset
T 12900 91100 5 10 0 0 0 0 1
pinseq=11
T 12900 91100 5 10 0 0 0 0 1
pintype=out
T 12900 91100 5 10 0 0 0 0 1
signal_type=boolean
}
P 12900 90800 12600 90800 1 0 0
{
T 12550 90750 5 10 1 1 0 6 1
pinlabel=a20
T 12900 90800 5 10 0 0 0 0 1
pinnumber=a20
T 12900 90800 5 10 0 0 0 0 1
pinseq=12
T 12900 90800 5 10 0 0 0 0 1
pintype=out
T 12900 90800 5 10 0 0 0 0 1
signal_type=boolean
}
P 12900 90500 12600 90500 1 0 0
{
T 12550 90450 5 10 1 1 0 6 1
pinlabel=ignne
T 12900 90500 5 10 0 0 0 0 1
pinnumber=ignne
T 12900 90500 5 10 0 0 0 0 1
pinseq=13
T 12900 90500 5 10 0 0 0 0 1
pintype=out
T 12900 90500 5 10 0 0 0 0 1
signal_type=boolean
}
P 12900 90200 12600 90200 1 0 0
{
T 12550 90150 5 10 1 1 0 6 1
pinlabel=speaker
T 12900 90200 5 10 0 0 0 0 1
pinnumber=speaker
T 12900 90200 5 10 0 0 0 0 1
pinseq=14
T 12900 90200 5 10 0 0 0 0 1
pintype=out
T 12900 90200 5 10 0 0 0 0 1
signal_type=boolean
}
P 12900 89900 12600 89900 1 0 0
{
T 12550 89850 5 10 1 1 0 6 1
pinlabel=timer_awaited
T 12900 89900 5 10 0 0 0 0 1
pinnumber=timer_awaited
T 12900 89900 5 10 0 0 0 0 1
pinseq=15
T 12900 89900 5 10 0 0 0 0 1
pintype=io
T 12900 89900 5 10 0 0 0 0 1
signal_type=boolean
}
P 12900 89600 12600 89600 1 0 0
{
T 12550 89550 5 10 1 1 0 6 1
pinlabel=usb2
T 12900 89600 5 10 0 0 0 0 1
pinnumber=usb2
T 12900 89600 5 10 0 0 0 0 1
pinseq=16
T 12900 89600 5 10 0 0 0 0 1
pintype=io
T 12900 89600 5 10 0 0 0 0 1
signal_type=link(usb)
}
]
{
T 9300 92700 8 14 1 1 0 0 1
refdes=south
T 9300 92500 5 10 1 0 0 0 1
device=piix4
T 9300 92300 5 10 1 0 0 0 1
date=$date
T 9300 92100 5 10 1 0 0 0 1
off_ends_run=$off_ends_run
}
N 9000 91700 7800 91700 4
{
T 9000 91730 5 10 1 1 0 6 1
netname=ferr
}
N 9000 91400 7800 91400 4
{
T 9000 91430 5 10 1 1 0 6 1
netname=power
}
N 9000 91100 7800 91100 4
{
T 9000 91130 5 10 1 1 0 6 1
netname=reset
}
N 9000 90800 7800 90800 4
{
T 9000 90830 5 10 1 1 0 6 1
netname=pci
}
N 9000 90500 7800 90500 4
{
T 9000 90530 5 10 1 1 0 6 1
netname=isa
}
N 9000 90200 7800 90200 4
{
T 9000 90230 5 10 1 1 0 6 1
netname=primary_ide
}
N 9000 89900 7800 89900 4
{
T 9000 89930 5 10 1 1 0 6 1
netname=secondary_ide
}
N 9000 89600 7800 89600 4
{
T 9000 89630 5 10 1 1 0 6 1
netname=usb1
}
N 12900 91700 14100 91700 4
{
T 12900 91730 5 10 1 1 0 0 1
netname=intr
}
N 12900 91400 14100 91400 4
{
T 12900 91430 5 10 1 1 0 0 1
netname=init
}
N 12900 91100 14100 91100 4
{
T 12900 91130 5 10 1 1 0 0 1
netname=cpu_reset
}
N 12900 90800 14100 90800 4
{
T 12900 90830 5 10 1 1 0 0 1
netname=a20
}
N 12900 90500 14100 90500 4
{
T 12900 90530 5 10 1 1 0 0 1
netname=ignne
}
N 12900 90200 14100 90200 4
{
T 12900 90230 5 10 1 1 0 0 1
netname=speaker
}
N 12900 89900 14100 89900 4
{
T 12900 89930 5 10 1 1 0 0 1
netname=timer_awaited
}
N 12900 89600 14100 89600 4
{
T 12900 89630 5 10 1 1 0 0 1
netname=usb2
}
C 9000 87400 1 0 0 EMBEDDEDio_apic.sym
[
B 9300 87400 2200 900 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 9000 88000 9300 88000 1 0 0
{
T 9350 87950 5 10 1 1 0 0 1
pinlabel=intr
T 9000 88000 5 10 0 0 0 0 1
pinnumber=intr
T 9000 88000 5 10 0 0 0 0 1
pinseq=1
T 9000 88000 5 10 0 0 0 0 1
pintype=in
T 9000 88000 5 10 0 0 0 0 1
signal_type=boolean
}
P 9000 87700 9300 87700 1 0 0
{
T 9350 87650 5 10 1 1 0 0 1
pinlabel=host
T 9000 87700 5 10 0 0 0 0 1
pinnumber=host
T 9000 87700 5 10 0 0 0 0 1
pinseq=2
T 9000 87700 5 10 0 0 0 0 1
pintype=io
T 9000 87700 5 10 0 0 0 0 1
signal_type=host_bus
}
P 11800 88000 11500 88000 1 0 0
{
T 11450 87950 5 10 1 1 0 6 1
pinlabel=awaits_timer
T 11800 88000 5 10 0 0 0 0 1
pinnumber=awaits_timer
T 11800 88000 5 10 0 0 0 0 1
pinseq=3
T 11800 88000 5 10 0 0 0 0 1
pintype=out
T 11800 88000 5 10 0 0 0 0 1
signal_type=boolean
}
P 11800 87700 11500 87700 1 0 0
{
T 11450 87650 5 10 1 1 0 6 1
pinlabel=isa
T 11800 87700 5 10 0 0 0 0 1
pinnumber=isa
T 11800 87700 5 10 0 0 0 0 1
pinseq=4
T 11800 87700 5 10 0 0 0 0 1
pintype=io
T 11800 87700 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 9300 88600 8 14 1 1 0 0 1
refdes=io_apic
T 9300 88400 5 10 1 0 0 0 1
device=io_apic
}
N 9000 88000 7800 88000 4
{
T 9000 88030 5 10 1 1 0 6 1
netname=intr
}
N 9000 87700 7800 87700 4
{
T 9000 87730 5 10 1 1 0 6 1
netname=host
}
N 11800 88000 13000 88000 4
{
T 11800 88030 5 10 1 1 0 0 1
netname=timer_awaited
}
N 11800 87700 13000 87700 4
{
T 11800 87730 5 10 1 1 0 0 1
netname=isa
}
C 15900 96400 1 0 0 EMBEDDEDpc_firmware.sym
[
B 16200 96400 1300 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 15900 96700 16200 96700 1 0 0
{
T 16250 96650 5 10 1 1 0 0 1
pinlabel=host
T 15900 96700 5 10 0 0 0 0 1
pinnumber=host
T 15900 96700 5 10 0 0 0 0 1
pinseq=1
T 15900 96700 5 10 0 0 0 0 1
pintype=io
T 15900 96700 5 10 0 0 0 0 1
signal_type=host_bus
}
P 17800 96700 17500 96700 1 0 0
{
T 17450 96650 5 10 1 1 0 6 1
pinlabel=isa
T 17800 96700 5 10 0 0 0 0 1
pinnumber=isa
T 17800 96700 5 10 0 0 0 0 1
pinseq=2
T 17800 96700 5 10 0 0 0 0 1
pintype=io
T 17800 96700 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 16200 99700 8 14 1 1 0 0 1
refdes=boot_rom
T 16200 99500 5 10 1 0 0 0 1
device=pc_firmware
T 16200 99300 5 10 1 0 0 0 1
firmware=$firmware
T 16200 99100 5 10 1 0 0 0 1
video_firmware=$video_firmware
T 16200 98900 5 10 1 0 0 0 1
kernel=$kernel
T 16200 98700 5 10 1 0 0 0 1
initrd=$initrd
T 16200 98500 5 10 1 0 0 0 1
cmdline=$cmdline
T 16200 98300 5 10 1 0 0 0 1
disk=$disk
T 16200 98100 5 10 1 0 0 0 1
disk2=$disk2
T 16200 97900 5 10 1 0 0 0 1
disk_size=$disk_size
T 16200 97700 5 10 1 0 0 0 1
disk2_size=$disk2_size
T 16200 97500 5 10 1 0 0 0 1
cdrom=$cdrom
T 16200 97300 5 10 1 0 0 0 1
floppy=$floppy
T 16200 97100 5 10 1 0 0 0 1
boot=$boot
}
N 15900 96700 14700 96700 4
{
T 15900 96730 5 10 1 1 0 6 1
netname=host
}
N 17800 96700 19000 96700 4
{
T 17800 96730 5 10 1 1 0 0 1
netname=isa
}
C 15900 94200 1 0 0 EMBEDDEDuart16550.sym
[
B 16200 94200 1500 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 15900 94500 16200 94500 1 0 0
{
T 16250 94450 5 10 1 1 0 0 1
pinlabel=bus
T 15900 94500 5 10 0 0 0 0 1
pinnumber=bus
T 15900 94500 5 10 0 0 0 0 1
pinseq=1
T 15900 94500 5 10 0 0 0 0 1
pintype=io
T 15900 94500 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 18000 94500 17700 94500 1 0 0
{
T 17650 94450 5 10 1 1 0 6 1
pinlabel=serial
T 18000 94500 5 10 0 0 0 0 1
pinnumber=serial
T 18000 94500 5 10 0 0 0 0 1
pinseq=2
T 18000 94500 5 10 0 0 0 0 1
pintype=io
T 18000 94500 5 10 0 0 0 0 1
signal_type=link(serial)
}
]
{
T 16200 95700 8 14 1 1 0 0 1
refdes=uart1
T 16200 95500 5 10 1 0 0 0 1
device=uart16550
T 16200 95300 5 10 1 0 0 0 1
base=0x3f8
T 16200 95100 5 10 1 0 0 0 1
irq=4
T 16200 94900 5 10 1 0 0 0 1
paced=false
}
N 15900 94500 14700 94500 4
{
T 15900 94530 5 10 1 1 0 6 1
netname=isa
}
N 18000 94500 19200 94500 4
{
T 18000 94530 5 10 1 1 0 0 1
netname=com1
}
C 15900 92200 1 0 0 EMBEDDEDuart16550.sym
[
B 16200 92200 1500 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 15900 92500 16200 92500 1 0 0
{
T 16250 92450 5 10 1 1 0 0 1
pinlabel=bus
T 15900 92500 5 10 0 0 0 0 1
pinnumber=bus
T 15900 92500 5 10 0 0 0 0 1
pinseq=1
T 15900 92500 5 10 0 0 0 0 1
pintype=io
T 15900 92500 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 18000 92500 17700 92500 1 0 0
{
T 17650 92450 5 10 1 1 0 6 1
pinlabel=serial
T 18000 92500 5 10 0 0 0 0 1
pinnumber=serial
T 18000 92500 5 10 0 0 0 0 1
pinseq=2
T 18000 92500 5 10 0 0 0 0 1
pintype=io
T 18000 92500 5 10 0 0 0 0 1
signal_type=link(serial)
}
]
{
T 16200 93500 8 14 1 1 0 0 1
refdes=uart2
T 16200 93300 5 10 1 0 0 0 1
device=uart16550
T 16200 93100 5 10 1 0 0 0 1
base=0x2f8
T 16200 92900 5 10 1 0 0 0 1
irq=3
}
N 15900 92500 14700 92500 4
{
T 15900 92530 5 10 1 1 0 6 1
netname=isa
}
N 18000 92500 19200 92500 4
{
T 18000 92530 5 10 1 1 0 0 1
netname=com2
}
C 15900 90000 1 0 0 EMBEDDEDi8042.sym
[
B 16200 90000 1900 1200 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 15900 90900 16200 90900 1 0 0
{
T 16250 90850 5 10 1 1 0 0 1
pinlabel=bus
T 15900 90900 5 10 0 0 0 0 1
pinnumber=bus
T 15900 90900 5 10 0 0 0 0 1
pinseq=1
T 15900 90900 5 10 0 0 0 0 1
pintype=io
T 15900 90900 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 15900 90600 16200 90600 1 0 0
{
T 16250 90550 5 10 1 1 0 0 1
pinlabel=keyboard
T 15900 90600 5 10 0 0 0 0 1
pinnumber=keyboard
T 15900 90600 5 10 0 0 0 0 1
pinseq=2
T 15900 90600 5 10 0 0 0 0 1
pintype=io
T 15900 90600 5 10 0 0 0 0 1
signal_type=link(ps2)
}
P 15900 90300 16200 90300 1 0 0
{
T 16250 90250 5 10 1 1 0 0 1
pinlabel=mouse
T 15900 90300 5 10 0 0 0 0 1
pinnumber=mouse
T 15900 90300 5 10 0 0 0 0 1
pinseq=3
T 15900 90300 5 10 0 0 0 0 1
pintype=io
T 15900 90300 5 10 0 0 0 0 1
signal_type=link(ps2)
}
P 18400 90900 18100 90900 1 0 0
{
T 18050 90850 5 10 1 1 0 6 1
pinlabel=a20
T 18400 90900 5 10 0 0 0 0 1
pinnumber=a20
T 18400 90900 5 10 0 0 0 0 1
pinseq=4
T 18400 90900 5 10 0 0 0 0 1
pintype=out
T 18400 90900 5 10 0 0 0 0 1
signal_type=boolean
}
P 18400 90600 18100 90600 1 0 0
{
T 18050 90550 5 10 1 1 0 6 1
pinlabel=reset
T 18400 90600 5 10 0 0 0 0 1
pinnumber=reset
T 18400 90600 5 10 0 0 0 0 1
pinseq=5
T 18400 90600 5 10 0 0 0 0 1
pintype=out
T 18400 90600 5 10 0 0 0 0 1
signal_type=boolean
}
]
{
T 16200 91500 8 14 1 1 0 0 1
refdes=kbc
T 16200 91300 5 10 1 0 0 0 1
device=i8042
}
N 15900 90900 14700 90900 4
{
T 15900 90930 5 10 1 1 0 6 1
netname=isa
}
N 15900 90600 14700 90600 4
{
T 15900 90630 5 10 1 1 0 6 1
netname=keyboard
}
N 15900 90300 14700 90300 4
{
T 15900 90330 5 10 1 1 0 6 1
netname=mouse
}
N 18400 90900 19600 90900 4
{
T 18400 90930 5 10 1 1 0 0 1
netname=a20
}
N 18400 90600 19600 90600 4
{
T 18400 90630 5 10 1 1 0 0 1
netname=init
}
C 15900 88100 1 0 0 EMBEDDEDvga.sym
[
B 16200 88100 1400 900 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 15900 88700 16200 88700 1 0 0
{
T 16250 88650 5 10 1 1 0 0 1
pinlabel=pci
T 15900 88700 5 10 0 0 0 0 1
pinnumber=pci
T 15900 88700 5 10 0 0 0 0 1
pinseq=1
T 15900 88700 5 10 0 0 0 0 1
pintype=io
T 15900 88700 5 10 0 0 0 0 1
signal_type=pci_bus
}
P 15900 88400 16200 88400 1 0 0
{
T 16250 88350 5 10 1 1 0 0 1
pinlabel=ddc
T 15900 88400 5 10 0 0 0 0 1
pinnumber=ddc
T 15900 88400 5 10 0 0 0 0 1
pinseq=2
T 15900 88400 5 10 0 0 0 0 1
pintype=io
T 15900 88400 5 10 0 0 0 0 1
signal_type=link(i2c)
}
P 17900 88700 17600 88700 1 0 0
{
T 17550 88650 5 10 1 1 0 6 1
pinlabel=video
T 17900 88700 5 10 0 0 0 0 1
pinnumber=video
T 17900 88700 5 10 0 0 0 0 1
pinseq=3
T 17900 88700 5 10 0 0 0 0 1
pintype=io
T 17900 88700 5 10 0 0 0 0 1
signal_type=link(video)
}
]
{
T 16200 89300 8 14 1 1 0 0 1
refdes=vga
T 16200 89100 5 10 1 0 0 0 1
device=vga
}
N 15900 88700 14700 88700 4
{
T 15900 88730 5 10 1 1 0 6 1
netname=pci
}
N 15900 88400 14700 88400 4
{
T 15900 88430 5 10 1 1 0 6 1
netname=ddc
}
N 17900 88700 19100 88700 4
{
T 17900 88730 5 10 1 1 0 0 1
netname=video
}
C 15900 86500 1 0 0 EMBEDDEDexit_port.sym
[
B 16200 86500 1200 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 15900 86800 16200 86800 1 0 0
{
T 16250 86750 5 10 1 1 0 0 1
pinlabel=bus
T 15900 86800 5 10 0 0 0 0 1
pinnumber=bus
T 15900 86800 5 10 0 0 0 0 1
pinseq=1
T 15900 86800 5 10 0 0 0 0 1
pintype=io
T 15900 86800 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 16200 87400 8 14 1 1 0 0 1
refdes=exit
T 16200 87200 5 10 1 0 0 0 1
device=exit_port
}
N 15900 86800 14700 86800 4
{
T 15900 86830 5 10 1 1 0 6 1
netname=isa
}
C 21400 98800 1 0 0 EMBEDDEDdebug_console.sym
[
B 21700 98800 1200 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 21400 99100 21700 99100 1 0 0
{
T 21750 99050 5 10 1 1 0 0 1
pinlabel=bus
T 21400 99100 5 10 0 0 0 0 1
pinnumber=bus
T 21400 99100 5 10 0 0 0 0 1
pinseq=1
T 21400 99100 5 10 0 0 0 0 1
pintype=io
T 21400 99100 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 21700 99700 8 14 1 1 0 0 1
refdes=debugcon
T 21700 99500 5 10 1 0 0 0 1
device=debug_console
}
N 21400 99100 20200 99100 4
{
T 21400 99130 5 10 1 1 0 6 1
netname=isa
}
C 21400 96800 1 0 0 EMBEDDEData_disk.sym
[
B 21700 96800 2100 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 21400 97100 21700 97100 1 0 0
{
T 21750 97050 5 10 1 1 0 0 1
pinlabel=cable
T 21400 97100 5 10 0 0 0 0 1
pinnumber=cable
T 21400 97100 5 10 0 0 0 0 1
pinseq=1
T 21400 97100 5 10 0 0 0 0 1
pintype=io
T 21400 97100 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 24100 97100 23800 97100 1 0 0
{
T 23750 97050 5 10 1 1 0 6 1
pinlabel=power_lost
T 24100 97100 5 10 0 0 0 0 1
pinnumber=power_lost
T 24100 97100 5 10 0 0 0 0 1
pinseq=2
T 24100 97100 5 10 0 0 0 0 1
pintype=out
T 24100 97100 5 10 0 0 0 0 1
signal_type=boolean
}
]
{
T 21700 98100 8 14 1 1 0 0 1
refdes=disk
T 21700 97900 5 10 1 0 0 0 1
device=ata_disk
T 21700 97700 5 10 1 0 0 0 1
image=$disk
T 21700 97500 5 10 1 0 0 0 1
size=$disk_size
}
N 21400 97100 20200 97100 4
{
T 21400 97130 5 10 1 1 0 6 1
netname=primary_ide
}
N 24100 97100 25300 97100 4
{
T 24100 97130 5 10 1 1 0 0 1
netname=reset
}
C 21400 94600 1 0 0 EMBEDDEData_disk.sym
[
B 21700 94600 2100 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 21400 94900 21700 94900 1 0 0
{
T 21750 94850 5 10 1 1 0 0 1
pinlabel=cable
T 21400 94900 5 10 0 0 0 0 1
pinnumber=cable
T 21400 94900 5 10 0 0 0 0 1
pinseq=1
T 21400 94900 5 10 0 0 0 0 1
pintype=io
T 21400 94900 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 24100 94900 23800 94900 1 0 0
{
T 23750 94850 5 10 1 1 0 6 1
pinlabel=power_lost
T 24100 94900 5 10 0 0 0 0 1
pinnumber=power_lost
T 24100 94900 5 10 0 0 0 0 1
pinseq=2
T 24100 94900 5 10 0 0 0 0 1
pintype=out
T 24100 94900 5 10 0 0 0 0 1
signal_type=boolean
}
]
{
T 21700 96100 8 14 1 1 0 0 1
refdes=disk2
T 21700 95900 5 10 1 0 0 0 1
device=ata_disk
T 21700 95700 5 10 1 0 0 0 1
image=$disk2
T 21700 95500 5 10 1 0 0 0 1
size=$disk2_size
T 21700 95300 5 10 1 0 0 0 1
unit=1
}
N 21400 94900 20200 94900 4
{
T 21400 94930 5 10 1 1 0 6 1
netname=primary_ide
}
N 24100 94900 25300 94900 4
{
T 24100 94930 5 10 1 1 0 0 1
netname=reset
}
C 21400 92800 1 0 0 EMBEDDEDatapi_cdrom.sym
[
B 21700 92800 1200 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 21400 93100 21700 93100 1 0 0
{
T 21750 93050 5 10 1 1 0 0 1
pinlabel=cable
T 21400 93100 5 10 0 0 0 0 1
pinnumber=cable
T 21400 93100 5 10 0 0 0 0 1
pinseq=1
T 21400 93100 5 10 0 0 0 0 1
pintype=io
T 21400 93100 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 21700 93900 8 14 1 1 0 0 1
refdes=cdrom
T 21700 93700 5 10 1 0 0 0 1
device=atapi_cdrom
T 21700 93500 5 10 1 0 0 0 1
image=$cdrom
}
N 21400 93100 20200 93100 4
{
T 21400 93130 5 10 1 1 0 6 1
netname=secondary_ide
}
C 21400 91000 1 0 0 EMBEDDEDfloppy.sym
[
B 21700 91000 1200 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 21400 91300 21700 91300 1 0 0
{
T 21750 91250 5 10 1 1 0 0 1
pinlabel=bus
T 21400 91300 5 10 0 0 0 0 1
pinnumber=bus
T 21400 91300 5 10 0 0 0 0 1
pinseq=1
T 21400 91300 5 10 0 0 0 0 1
pintype=io
T 21400 91300 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 21700 92100 8 14 1 1 0 0 1
refdes=floppy
T 21700 91900 5 10 1 0 0 0 1
device=floppy
T 21700 91700 5 10 1 0 0 0 1
image=$floppy
}
N 21400 91300 20200 91300 4
{
T 21400 91330 5 10 1 1 0 6 1
netname=isa
}
