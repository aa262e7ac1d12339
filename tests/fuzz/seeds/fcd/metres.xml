<fcd-export><timestep time="31"><vehicle id="v" x="900" y="5" speed="25" distance="400"/><vehicle id="w" speed="3" pos="9" edge="c"/></timestep></fcd-export>
