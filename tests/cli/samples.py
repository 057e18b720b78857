"""A small night with a departure between its arrivals."""

NIGHT = """Time,Train,Type,Event
22:00,1,SLT-4,arrival
22:30,2,VIRM-4+VIRM-6,arrival
23:00,3,SLT-6,arrival
23:30,4,SLT-4,departure
00:10,5,SLT-4,arrival
05:00,6,SLT-6,departure
05:30,7,VIRM-4+VIRM-6,departure
06:00,8,SLT-4,departure
"""
