v 20200319 2
C 3800 96500 1 0 0 EMBEDDEDpc.sym
[
B 4100 96500 3100 2700 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 98900 4100 98900 1 0 0
{
T 4150 98850 5 10 1 1 0 0 1
pinlabel=power
T 3800 98900 5 10 0 0 0 0 1
pinnumber=power
T 3800 98900 5 10 0 0 0 0 1
pinseq=1
T 3800 98900 5 10 0 0 0 0 1
pintype=in
T 3800 98900 5 10 0 0 0 0 1
signal_type=boolean
}
P 3800 98600 4100 98600 1 0 0
{
T 4150 98550 5 10 1 1 0 0 1
pinlabel=reset
T 3800 98600 5 10 0 0 0 0 1
pinnumber=reset
T 3800 98600 5 10 0 0 0 0 1
pinseq=2
T 3800 98600 5 10 0 0 0 0 1
pintype=in
T 3800 98600 5 10 0 0 0 0 1
signal_type=boolean
}
P 3800 98300 4100 98300 1 0 0
{
T 4150 98250 5 10 1 1 0 0 1
pinlabel=nmi
T 3800 98300 5 10 0 0 0 0 1
pinnumber=nmi
T 3800 98300 5 10 0 0 0 0 1
pinseq=3
T 3800 98300 5 10 0 0 0 0 1
pintype=in
T 3800 98300 5 10 0 0 0 0 1
signal_type=boolean
}
P 3800 98000 4100 98000 1 0 0
{
T 4150 97950 5 10 1 1 0 0 1
pinlabel=com1
T 3800 98000 5 10 0 0 0 0 1
pinnumber=com1
T 3800 98000 5 10 0 0 0 0 1
pinseq=4
T 3800 98000 5 10 0 0 0 0 1
pintype=io
T 3800 98000 5 10 0 0 0 0 1
signal_type=link(serial)
}
P 3800 97700 4100 97700 1 0 0
{
T 4150 97650 5 10 1 1 0 0 1
pinlabel=keyboard
T 3800 97700 5 10 0 0 0 0 1
pinnumber=keyboard
T 3800 97700 5 10 0 0 0 0 1
pinseq=5
T 3800 97700 5 10 0 0 0 0 1
pintype=io
T 3800 97700 5 10 0 0 0 0 1
signal_type=link(ps2)
}
P 3800 97400 4100 97400 1 0 0
{
T 4150 97350 5 10 1 1 0 0 1
pinlabel=usb1
T 3800 97400 5 10 0 0 0 0 1
pinnumber=usb1
T 3800 97400 5 10 0 0 0 0 1
pinseq=6
T 3800 97400 5 10 0 0 0 0 1
pintype=io
T 3800 97400 5 10 0 0 0 0 1
signal_type=link(usb)
}
P 3800 97100 4100 97100 1 0 0
{
T 4150 97050 5 10 1 1 0 0 1
pinlabel=video
T 3800 97100 5 10 0 0 0 0 1
pinnumber=video
T 3800 97100 5 10 0 0 0 0 1
pinseq=7
T 3800 97100 5 10 0 0 0 0 1
pintype=io
T 3800 97100 5 10 0 0 0 0 1
signal_type=link(video)
}
P 3800 96800 4100 96800 1 0 0
{
T 4150 96750 5 10 1 1 0 0 1
pinlabel=primary_ide
T 3800 96800 5 10 0 0 0 0 1
pinnumber=primary_ide
T 3800 96800 5 10 0 0 0 0 1
pinseq=8
T 3800 96800 5 10 0 0 0 0 1
pintype=io
T 3800 96800 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 7500 98900 7200 98900 1 0 0
{
T 7150 98850 5 10 1 1 0 6 1
pinlabel=speaker
T 7500 98900 5 10 0 0 0 0 1
pinnumber=speaker
T 7500 98900 5 10 0 0 0 0 1
pinseq=9
T 7500 98900 5 10 0 0 0 0 1
pintype=out
T 7500 98900 5 10 0 0 0 0 1
signal_type=boolean
}
P 7500 98600 7200 98600 1 0 0
{
T 7150 98550 5 10 1 1 0 6 1
pinlabel=pci
T 7500 98600 5 10 0 0 0 0 1
pinnumber=pci
T 7500 98600 5 10 0 0 0 0 1
pinseq=10
T 7500 98600 5 10 0 0 0 0 1
pintype=io
T 7500 98600 5 10 0 0 0 0 1
signal_type=pci_bus
}
P 7500 98300 7200 98300 1 0 0
{
T 7150 98250 5 10 1 1 0 6 1
pinlabel=isa
T 7500 98300 5 10 0 0 0 0 1
pinnumber=isa
T 7500 98300 5 10 0 0 0 0 1
pinseq=11
T 7500 98300 5 10 0 0 0 0 1
pintype=io
T 7500 98300 5 10 0 0 0 0 1
signal_type=isa_bus
}
P 7500 98000 7200 98000 1 0 0
{
T 7150 97950 5 10 1 1 0 6 1
pinlabel=com2
T 7500 98000 5 10 0 0 0 0 1
pinnumber=com2
T 7500 98000 5 10 0 0 0 0 1
pinseq=12
T 7500 98000 5 10 0 0 0 0 1
pintype=io
T 7500 98000 5 10 0 0 0 0 1
signal_type=link(serial)
}
P 7500 97700 7200 97700 1 0 0
{
T 7150 97650 5 10 1 1 0 6 1
pinlabel=mouse
T 7500 97700 5 10 0 0 0 0 1
pinnumber=mouse
T 7500 97700 5 10 0 0 0 0 1
pinseq=13
T 7500 97700 5 10 0 0 0 0 1
pintype=io
T 7500 97700 5 10 0 0 0 0 1
signal_type=link(ps2)
}
P 7500 97400 7200 97400 1 0 0
{
T 7150 97350 5 10 1 1 0 6 1
pinlabel=usb2
T 7500 97400 5 10 0 0 0 0 1
pinnumber=usb2
T 7500 97400 5 10 0 0 0 0 1
pinseq=14
T 7500 97400 5 10 0 0 0 0 1
pintype=io
T 7500 97400 5 10 0 0 0 0 1
signal_type=link(usb)
}
P 7500 97100 7200 97100 1 0 0
{
T 7150 97050 5 10 1 1 0 6 1
pinlabel=ddc
T 7500 97100 5 10 0 0 0 0 1
pinnumber=ddc
T 7500 97100 5 10 0 0 0 0 1
pinseq=15
T 7500 97100 5 10 0 0 0 0 1
pintype=io
T 7500 97100 5 10 0 0 0 0 1
signal_type=link(i2c)
}
P 7500 96800 7200 96800 1 0 0
{
T 7150 96750 5 10 1 1 0 6 1
pinlabel=secondary_ide
T 7500 96800 5 10 0 0 0 0 1
pinnumber=secondary_ide
T 7500 96800 5 10 0 0 0 0 1
pinseq=16
T 7500 96800 5 10 0 0 0 0 1
pintype=io
T 7500 96800 5 10 0 0 0 0 1
signal_type=isa_bus
}
]
{
T 4100 99700 8 14 1 1 0 0 1
refdes=pc
T 4100 99500 5 10 1 0 0 0 1
device=pc
T 4100 99300 5 10 1 0 0 0 1
kernel=driver.c
}
N 3800 98000 2600 98000 4
{
T 3800 98030 5 10 1 1 0 6 1
netname=serial
}
N 7500 98600 8700 98600 4
{
T 7500 98630 5 10 1 1 0 0 1
netname=pci
}
C 3800 94900 1 0 0 EMBEDDEDterminal.sym
[
B 4100 94900 1200 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 95200 4100 95200 1 0 0
{
T 4150 95150 5 10 1 1 0 0 1
pinlabel=serial
T 3800 95200 5 10 0 0 0 0 1
pinnumber=serial
T 3800 95200 5 10 0 0 0 0 1
pinseq=1
T 3800 95200 5 10 0 0 0 0 1
pintype=io
T 3800 95200 5 10 0 0 0 0 1
signal_type=link(serial)
}
]
{
T 4100 95800 8 14 1 1 0 0 1
refdes=console
T 4100 95600 5 10 1 0 0 0 1
device=terminal
}
N 3800 95200 2600 95200 4
{
T 3800 95230 5 10 1 1 0 6 1
netname=serial
}
C 3800 92800 1 0 0 EMBEDDEDvhdl_card.sym
[
B 4100 92800 1500 900 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 93400 4100 93400 1 0 0
{
T 4150 93350 5 10 1 1 0 0 1
pinlabel=pci
T 3800 93400 5 10 0 0 0 0 1
pinnumber=pci
T 3800 93400 5 10 0 0 0 0 1
pinseq=1
T 3800 93400 5 10 0 0 0 0 1
pintype=io
T 3800 93400 5 10 0 0 0 0 1
signal_type=pci_bus
}
P 5900 93400 5600 93400 1 0 0
{
T 5550 93350 5 10 1 1 0 6 1
pinlabel=note
T 5900 93400 5 10 0 0 0 0 1
pinnumber=note
T 5900 93400 5 10 0 0 0 0 1
pinseq=2
T 5900 93400 5 10 0 0 0 0 1
pintype=out
T 5900 93400 5 10 0 0 0 0 1
signal_type=std_logic_vector(8)
}
P 5900 93100 5600 93100 1 0 0
{
T 5550 93050 5 10 1 1 0 6 1
pinlabel=volume
T 5900 93100 5 10 0 0 0 0 1
pinnumber=volume
T 5900 93100 5 10 0 0 0 0 1
pinseq=3
T 5900 93100 5 10 0 0 0 0 1
pintype=out
T 5900 93100 5 10 0 0 0 0 1
signal_type=std_logic_vector(8)
}
]
{
T 4100 94200 8 14 1 1 0 0 1
refdes=card
T 4100 94000 5 10 1 0 0 0 1
board=vhdl_card.toml
T 4100 93800 5 10 1 0 0 0 1
slot=5
}
N 3800 93400 2600 93400 4
{
T 3800 93430 5 10 1 1 0 6 1
netname=pci
}
N 5900 93400 7100 93400 4
{
T 5900 93430 5 10 1 1 0 0 1
netname=note
}
N 5900 93100 7100 93100 4
{
T 5900 93130 5 10 1 1 0 0 1
netname=volume
}
C 3800 91200 1 0 0 EMBEDDEDtone_generator.sym
[
B 4100 91200 1400 600 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 91500 4100 91500 1 0 0
{
T 4150 91450 5 10 1 1 0 0 1
pinlabel=note
T 3800 91500 5 10 0 0 0 0 1
pinnumber=note
T 3800 91500 5 10 0 0 0 0 1
pinseq=1
T 3800 91500 5 10 0 0 0 0 1
pintype=in
T 3800 91500 5 10 0 0 0 0 1
signal_type=std_logic_vector(8)
}
P 5800 91500 5500 91500 1 0 0
{
T 5450 91450 5 10 1 1 0 6 1
pinlabel=tone
T 5800 91500 5 10 0 0 0 0 1
pinnumber=tone
T 5800 91500 5 10 0 0 0 0 1
pinseq=2
T 5800 91500 5 10 0 0 0 0 1
pintype=out
T 5800 91500 5 10 0 0 0 0 1
signal_type=std_logic
}
]
{
T 4100 92100 8 14 1 1 0 0 1
refdes=generator
T 4100 91900 5 10 1 0 0 0 1
device=tone_generator
}
N 3800 91500 2600 91500 4
{
T 3800 91530 5 10 1 1 0 6 1
netname=note
}
N 5800 91500 7000 91500 4
{
T 5800 91530 5 10 1 1 0 0 1
netname=tone
}
C 3800 89300 1 0 0 EMBEDDEDdac.sym
[
B 4100 89300 1200 900 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1
P 3800 89900 4100 89900 1 0 0
{
T 4150 89850 5 10 1 1 0 0 1
pinlabel=tone
T 3800 89900 5 10 0 0 0 0 1
pinnumber=tone
T 3800 89900 5 10 0 0 0 0 1
pinseq=1
T 3800 89900 5 10 0 0 0 0 1
pintype=in
T 3800 89900 5 10 0 0 0 0 1
signal_type=std_logic
}
P 3800 89600 4100 89600 1 0 0
{
T 4150 89550 5 10 1 1 0 0 1
pinlabel=volume
T 3800 89600 5 10 0 0 0 0 1
pinnumber=volume
T 3800 89600 5 10 0 0 0 0 1
pinseq=2
T 3800 89600 5 10 0 0 0 0 1
pintype=in
T 3800 89600 5 10 0 0 0 0 1
signal_type=std_logic_vector(8)
}
]
{
T 4100 90500 8 14 1 1 0 0 1
refdes=dac
T 4100 90300 5 10 1 0 0 0 1
device=dac
}
N 3800 89900 2600 89900 4
{
T 3800 89930 5 10 1 1 0 6 1
netname=tone
}
N 3800 89600 2600 89600 4
{
T 3800 89630 5 10 1 1 0 6 1
netname=volume
}
