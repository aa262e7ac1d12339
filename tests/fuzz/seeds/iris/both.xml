<a><corridor route='I-1' dir='NB'>
<r_node name='n1' station_id='S1' lat='45' lon='-93' lanes='2'><detector name='1' lane='1'/></r_node>
<r_node name='n2' n_type='Entrance' lat='45.005' lon='-93'><detector name='p' category='P'/></r_node>
<r_node name='n3' station_id='S2' lat='45.01' lon='-93' lanes='1'><detector name='3'/></r_node></corridor>
<traffic_sample time_stamp='Mon Jul 01 07:00:00 CDT 2024' period='30'>
<sample sensor='1' flow='600' speed='50' occ='4'/><sample sensor='p' flow='120'/><sample sensor='S2' flow='9'/>
</traffic_sample></a>
