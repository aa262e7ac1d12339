<fcd-export>
<timestep time="31"><vehicle id="v" x="0.001" y="0" angle="90" speed="25" pos="9" lane="c_0"/></timestep>
<timestep time="41"><vehicle id="v" x="0.0032" y="0" angle="90" speed="25" pos="259" lane="c_0"/></timestep>
</fcd-export>
