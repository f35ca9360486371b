function useArms(position) {
  arms = content.arms[position];
  drawFlow();
  drawReasons();
  select(null);
}

setOptions(
  byId("arms-by"),
  content.arms.map((each) => each.title.toLowerCase()),
);
byId("arms-by").oninput = (event) => useArms(event.target.selectedIndex);
setUpPanel();
setUpSubjects();
setUpCarriedRows();
useArms(0);
explainFromAddress();
